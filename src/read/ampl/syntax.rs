//! The tokens of an AMPL expression go in, and its tree comes out. A tree is evaluated later,
//! because data may follow the declarations that use them.

use super::Reader;
use crate::{
    Error, Result,
    read::{
        draft::unsupported,
        token::{Kind, Token},
    },
};

/// Every `&str` is a slice of the file, and so gives a place.
pub(super) enum Tree<'a> {
    /// A number or a string.
    Literal(Token<'a>),
    /// A name, its subscripts, and whether it was declared before this use.
    Name(&'a str, Vec<Tree<'a>>, bool),
    Call(&'a str, Vec<Tree<'a>>),
    Tuple(Vec<Tree<'a>>),
    Prefix(&'a str, Box<Tree<'a>>),
    /// Operations applied from left to right; flat, so that a long sum is not a deep tree.
    Chain(Box<Tree<'a>>, Vec<Link<'a>>),
    /// The first member, the last and the step.
    Range(Box<(Tree<'a>, Tree<'a>, Option<Tree<'a>>)>),
    If(Box<(Tree<'a>, Tree<'a>, Option<Tree<'a>>)>),
    /// A condition, what it implies, and what its negation does.
    Implies(Box<(Tree<'a>, Tree<'a>, Option<Tree<'a>>)>),
    Equivalent(Box<[Tree<'a>; 2]>),
    /// The breakpoints and the slopes, each perhaps indexed, and the argument.
    Piecewise(Box<([Numbers<'a>; 2], Tree<'a>)>),
    /// How many of the conditions hold.
    Count(Numbers<'a>),
    /// How many of the items equal the first value.
    NumberOf(Box<(Tree<'a>, Numbers<'a>)>),
    AllDifferent(Numbers<'a>),
    Braces(Box<Indexing<'a>>),
    /// `sum`, `prod`, `setof` and the like.
    Iterated(&'static str, Box<(Indexing<'a>, Tree<'a>)>),
}

/// A list of numbers, each of which may stand for one over an indexing.
pub(super) type Numbers<'a> = Vec<(Indexing<'a>, Tree<'a>)>;

pub(super) struct Link<'a> {
    /// One spelling for each operator.
    pub operator: &'static str,
    pub place: &'a str,
    pub operand: Tree<'a>,
}

/// `{item, …: condition}`. The empty one, without braces, has one member of no components.
#[derive(Default)]
pub(super) struct Indexing<'a> {
    pub items: Vec<Item<'a>>,
    pub condition: Option<Tree<'a>>,
}

/// `pattern in set`, or a set alone.
pub(super) struct Item<'a> {
    pub pattern: Vec<Tree<'a>>,
    pub set: Tree<'a>,
}

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Or,
    And,
    Comparison,
    Union,
    Intersection,
    Cross,
    Range,
    Sum,
    Product,
    Power,
}

/// The operator that a token spells, its level, and the lowest level within its right operand.
fn infix(text: &str) -> Option<(&'static str, Level, Level)> {
    const TABLE: [(&[&str], Level, Level); 10] = [
        (&["+", "-", "less"], Level::Sum, Level::Product),
        (&["*", "/", "mod", "div"], Level::Product, Level::Power),
        (&["^"], Level::Power, Level::Power),
        (
            &["<", "<=", "=", ">=", ">", "!=", "in", "within"],
            Level::Comparison,
            Level::Union,
        ),
        (&[".."], Level::Range, Level::Sum),
        (&["cross"], Level::Cross, Level::Range),
        (&["inter"], Level::Intersection, Level::Cross),
        (&["union", "diff", "symdiff"], Level::Union, Level::Intersection),
        (&["and"], Level::And, Level::Comparison),
        (&["or"], Level::Or, Level::And),
    ];
    let text = match text {
        ";" | "," | ")" | "]" => return None,
        "**" => "^",
        "==" => "=",
        "<>" => "!=",
        "&&" => "and",
        "||" => "or",
        _ => text,
    };
    TABLE
        .iter()
        .find_map(|(signs, level, right)| Some((*signs.iter().find(|s| s.eq_ignore_ascii_case(text))?, *level, *right)))
}

pub(super) fn is_infix(text: &str) -> bool {
    infix(text).is_some()
}

/// The iterated operators, and the lowest level within their operand.
const ITERATED: [(&str, Level); 9] = [
    ("sum", Level::Product),
    ("prod", Level::Product),
    ("min", Level::Product),
    ("max", Level::Product),
    ("setof", Level::Sum),
    ("union", Level::Intersection),
    ("inter", Level::Cross),
    ("exists", Level::And),
    ("forall", Level::And),
];

impl<'a> Reader<'a, '_> {
    /// Operands joined by operators of level `lowest` and above.
    pub(super) fn tree(&mut self, lowest: Level) -> Result<Tree<'a>> {
        self.draft.enter()?;
        let (mut first, mut links) = (self.operand()?, Vec::new());
        let chain = |first, links: Vec<_>| {
            if links.is_empty() {
                first
            } else {
                Tree::Chain(Box::new(first), links)
            }
        };
        loop {
            let (place, after) = (self.cursor.peek().text, self.cursor.ahead(1).text);
            let is_negated = (self.cursor.is("not") || place == "!") && ["in", "within"].contains(&after);
            let found = infix(if is_negated { after } else { place });
            let Some((operator, _, right)) = found.filter(|found| found.1 >= lowest) else {
                break;
            };
            if operator == ".." && matches!(first, Tree::Range(_)) {
                break;
            }
            self.cursor.position += 1 + usize::from(is_negated);
            let operand = self.tree(right)?;
            if operator == ".." {
                let step = if self.cursor.eat("by") {
                    Some(self.tree(Level::Sum)?)
                } else {
                    None
                };
                first = Tree::Range((chain(first, std::mem::take(&mut links)), operand, step).into());
            } else {
                let negation = if operator == "in" { "not in" } else { "not within" };
                links.push(Link {
                    operator: if is_negated { negation } else { operator },
                    place,
                    operand,
                });
            }
        }
        self.draft.leave();
        Ok(chain(first, links))
    }

    pub(super) fn operand(&mut self) -> Result<Tree<'a>> {
        let token = self.cursor.peek();
        match (token.kind, token.text) {
            (Kind::Number | Kind::Text, _) => Ok(Tree::Literal(self.cursor.advance())),
            (Kind::Name, _) => self.word(),
            (_, "+" | "-") => Ok(Tree::Prefix(
                self.cursor.advance().text,
                self.tree(Level::Power)?.into(),
            )),
            (_, "!") => Ok(Tree::Prefix(
                self.cursor.advance().text,
                self.tree(Level::Comparison)?.into(),
            )),
            (_, "{") => Ok(Tree::Braces(self.indexing()?.into())),
            (_, "(") => self.list("(", ")").map(|mut parts| {
                if parts.len() == 1 {
                    parts.remove(0)
                } else {
                    Tree::Tuple(parts)
                }
            }),
            (_, "<<") => self.piecewise_term(),
            _ => Err(self.cursor.unexpected("an expression")),
        }
    }

    fn word(&mut self) -> Result<Tree<'a>> {
        let name = self.cursor.advance().text;
        let is_declared = self.indices.contains_key(name);
        let is = |word: &str| !is_declared && name.eq_ignore_ascii_case(word);
        if is("if") {
            let condition = self.tree(Level::Or)?;
            let then = self.cursor.expect("then").and_then(|()| self.tree(Level::Union))?;
            let otherwise = if self.cursor.eat("else") {
                Some(self.tree(Level::Union)?)
            } else {
                None
            };
            return Ok(Tree::If((condition, then, otherwise).into()));
        }
        if is("not") {
            return Ok(Tree::Prefix(name, self.tree(Level::Comparison)?.into()));
        }
        if !is_declared && let Some(tree) = self.counting(name)? {
            return Ok(tree);
        }
        match (self.cursor.peek().text, ITERATED.iter().find(|entry| is(entry.0))) {
            ("{", Some((operator, level))) => {
                Ok(Tree::Iterated(operator, (self.indexing()?, self.tree(*level)?).into()))
            }
            ("{", _) if is("card") => Ok(Tree::Call(name, vec![self.operand()?])),
            ("(", _) if !is_declared => Ok(Tree::Call(name, self.list("(", ")")?)),
            _ => Ok(Tree::Name(name, self.subscripts()?, is_declared)),
        }
    }

    pub(super) fn subscripts(&mut self) -> Result<Vec<Tree<'a>>> {
        let subscripts = if self.cursor.is("[") {
            self.list("[", "]")?
        } else {
            Vec::new()
        };
        if self.cursor.is(".") {
            Err(unsupported("a suffix such as `.lb`", super::WRITE_NL))
        } else {
            Ok(subscripts)
        }
    }

    pub(super) fn list(&mut self, open: &str, close: &str) -> Result<Vec<Tree<'a>>> {
        let mut parts = Vec::new();
        self.cursor.expect(open)?;
        while !self.cursor.eat(close) {
            if !parts.is_empty() && !self.cursor.eat(",") {
                return Err(self.cursor.unexpected(&format!("an operator, `,` or `{close}`")));
            }
            parts.push(self.implication()?);
        }
        Ok(parts)
    }

    /// The braces that come next; the empty indexing if none do.
    pub(super) fn indexing(&mut self) -> Result<Indexing<'a>> {
        let mut indexing = Indexing::default();
        if !self.cursor.eat("{") {
            return Ok(indexing);
        }
        self.draft.enter()?;
        if self.cursor.is("}") {
            // `{}` has no member, unlike no braces at all.
            indexing.condition = Some(Tree::Literal(Token {
                kind: Kind::Number,
                text: "0",
            }));
        } else if self.cursor.eat("if") {
            indexing.condition = Some(self.tree(Level::Or)?);
        } else {
            while indexing.items.is_empty() || self.cursor.eat(",") {
                indexing.items.push(self.item()?);
            }
            indexing.condition = if self.cursor.eat(":") {
                Some(self.tree(Level::Or)?)
            } else {
                None
            };
        }
        self.draft.leave();
        self.cursor.expect("}").map(|()| indexing)
    }

    fn item(&mut self) -> Result<Item<'a>> {
        let first = self.tree(Level::Union)?;
        if !self.cursor.eat("in") {
            return Ok(Item {
                pattern: Vec::new(),
                set: first,
            });
        }
        let pattern = match first {
            Tree::Tuple(parts) => parts,
            Tree::Name(name, subscripts, _) if subscripts.is_empty() => vec![Tree::Name(name, subscripts, false)],
            _ => return Err(Error::new("expected a name or a tuple before `in`")),
        };
        Ok(Item {
            pattern,
            set: self.tree(Level::Union)?,
        })
    }

    /// The number of components in the members of a set; 1 for anything else.
    pub(super) fn arity(&self, tree: &Tree) -> usize {
        match tree {
            Tree::Name(name, ..) => self
                .indices
                .get(name)
                .map_or(1, |index| self.entities[*index].declaration.arity),
            Tree::Tuple(parts) => parts.len(),
            Tree::Chain(first, links) => {
                let crossed = links
                    .iter()
                    .filter(|link| link.operator == "cross")
                    .map(|link| &link.operand);
                crossed.fold(self.arity(first), |sum, set| sum.saturating_add(self.arity(set)))
            }
            Tree::If(parts) => self.arity(&parts.1),
            Tree::Iterated(_, parts) => self.arity(&parts.1),
            Tree::Braces(indexing) => match &indexing.items[..] {
                [first, ..] if self.is_member(first) => self.arity(&first.set),
                _ => self.subscript_count(indexing).max(1),
            },
            _ => 1,
        }
    }

    /// Whether the item is a member in a list such as `{1, 2}`, and not a set.
    fn is_member(&self, item: &Item) -> bool {
        item.pattern.is_empty() && !self.is_set(&item.set)
    }

    fn is_set(&self, tree: &Tree) -> bool {
        match tree {
            Tree::Name(name, ..) => self
                .indices
                .get(name)
                .is_some_and(|i| self.entities[*i].declaration.role == super::Role::Set),
            Tree::Chain(first, _) => self.is_set(first),
            Tree::If(parts) => self.is_set(&parts.1),
            Tree::Iterated(operator, _) => ["setof", "union", "inter"].contains(operator),
            _ => matches!(tree, Tree::Range(_) | Tree::Braces(_)),
        }
    }

    /// Whether the braces list members, as `{1, 2}` does.
    pub(super) fn is_list(&self, indexing: &Indexing) -> bool {
        indexing.items.first().is_some_and(|item| self.is_member(item))
    }

    /// The number of subscripts of something declared over `indexing`.
    pub(super) fn subscript_count(&self, indexing: &Indexing) -> usize {
        let (mut bound, mut count) = (rustc_hash::FxHashSet::default(), 0_usize);
        for item in indexing
            .items
            .iter()
            .take(if self.is_list(indexing) { 1 } else { usize::MAX })
        {
            let binds = |part: &&Tree| matches!(part, Tree::Name(name, subscripts, false) if subscripts.is_empty() && bound.insert(name.to_string()));
            count = count.saturating_add(if item.pattern.is_empty() {
                self.arity(&item.set)
            } else {
                item.pattern.iter().filter(binds).count()
            });
        }
        count
    }
}
