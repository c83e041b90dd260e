
// This text is appended to the copy of `lib.rs`.
extern crate self as exbox_verify;

/// `MUTANT` is the number of the mutant that is on. With none, those reached are noted in the file `MUTANTS_REACHED`.
pub mod switch {
    use std::{
        env,
        fs::File,
        io::Write,
        sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    };

    /// 0 until the variable is found.
    static MUTANT: AtomicUsize = AtomicUsize::new(0);
    static REACHED: [AtomicBool; 1 << 16] = [const { AtomicBool::new(false) }; 1 << 16];

    /// Whether this mutant is on. Numbers start at 1.
    #[inline(always)]
    pub fn on(number: usize) -> bool {
        let mutant = MUTANT.load(Relaxed);
        mutant == number || mutant == 0 && first_time(number)
    }

    #[cold]
    fn first_time(number: usize) -> bool {
        if REACHED[number].load(Relaxed) {
            return false;
        }
        if let Ok(mutant) = env::var("MUTANT") {
            MUTANT.store(mutant.parse().unwrap(), Relaxed);
            return on(number);
        }
        REACHED[number].store(true, Relaxed);
        let mut file = File::options().append(true).open(env::var("MUTANTS_REACHED").unwrap()).unwrap();
        file.write_all(format!("{number}\n").as_bytes()).unwrap();
        false
    }
}
