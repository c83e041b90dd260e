//! Imports run one way.

use std::{fs, path::Path};

/// The modules of `src/`, lowest first.
const ORDER: &str = "reason error budget threads trunk model report read write lp nonsmooth local certificate point algebra blocks contract relax \
                     lattice linear ray cases learn search tools paper solve optimality exclude trim formal enlarge explain audit ampl cluster regress plot study frontend";
/// What `lib.rs` exports from the higher modules, with the module.
const EXPORTS: [(&str, &str); 3] = [
    ("Exclusion", "exclude"),
    ("Method", "exclude"),
    ("exclude_each", "exclude"),
];

/// Each Rust file at or below `path`, without its comments.
fn sources(path: &Path) -> Vec<(String, String)> {
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let code: Vec<_> = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    vec![(path.display().to_string(), code.join("\n"))]
}

/// The first name of each path that begins with `crate::`, also within braces.
fn imports(code: &str) -> Vec<&str> {
    let first = |path: &'_ str| {
        path.find(|c: char| !c.is_alphanumeric() && c != '_')
            .unwrap_or(path.len())
    };
    let mut names = Vec::new();
    for rest in code.split("crate::").skip(1) {
        let mut depth = 0;
        for (at, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            if at == 0 || depth == 1 && c == ',' {
                let path = rest[at..].trim_start_matches(['{', ',', ' ', '\n']);
                names.push(&path[..first(path)]);
            }
            if depth == 0 {
                break;
            }
        }
    }
    names
}

#[test]
fn no_module_imports_a_higher_one() {
    let rank = |name: &str| {
        let module = EXPORTS
            .iter()
            .find(|export| export.0 == name)
            .map_or(name, |export| export.1);
        ORDER.split_whitespace().position(|known| known == module)
    };
    assert_eq!(imports("use crate::{a::{b, c}, d};\ncrate::e(f, g)"), ["a", "d", "e"]);
    for entry in fs::read_dir("src").unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main", "cli"].contains(&module) {
            continue;
        }
        let own = rank(module).unwrap_or_else(|| panic!("{module} has no place in the order"));
        for (file, code) in sources(&path).iter().filter(|(file, _)| !file.ends_with("tests.rs")) {
            imports(code)
                .iter()
                .for_each(|name| assert!(rank(name) <= Some(own), "{file} imports {name}"));
        }
    }
}
