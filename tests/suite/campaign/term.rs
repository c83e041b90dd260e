//! The campaign's own expressions, and their spelling in Minibex and SMT-LIB.

use std::fmt;

use rug::{Integer, Rational};

#[derive(Clone, Debug)]
pub enum Term {
    Variable(usize),
    Number(Rational),
    Pi,
    /// A function by its Minibex name.
    Call(&'static str, Box<Term>),
    /// `+`, `-`, `*`, `/`, or a function of two arguments.
    Pair(&'static str, Box<[Term; 2]>),
}

impl Term {
    pub fn number(value: impl Into<Rational>) -> Self {
        Self::Number(value.into())
    }

    pub fn with(self, operation: &'static str, other: Self) -> Self {
        Self::Pair(operation, Box::new([self, other]))
    }

    /// The constant that this term is at `point`, unevaluated.
    pub fn at(&self, point: &[Rational]) -> Self {
        match self {
            Self::Variable(i) => Self::number(&point[*i]),
            Self::Call(name, a) => Self::Call(name, Box::new(a.at(point))),
            Self::Pair(name, pair) => pair[0].at(point).with(name, pair[1].at(point)),
            constant => constant.clone(),
        }
    }

    /// `None` unless it is a polynomial.
    pub fn smt(&self) -> Option<String> {
        match self {
            Self::Variable(i) => Some(format!("x{i}")),
            Self::Number(x) => Some(smt_number(x)),
            Self::Pair(name @ ("+" | "-" | "*"), pair) => {
                Some(format!("({name} {} {})", pair[0].smt()?, pair[1].smt()?))
            }
            Self::Pair("pow", pair) => match &pair[1] {
                Self::Number(k) if k.is_integer() => Some(format!(
                    "(* 1.0 1.0{})",
                    format!(" {}", pair[0].smt()?).repeat(k.numer().to_usize()?)
                )),
                _ => None,
            },
            _ => None,
        }
    }
}

pub fn smt_number(x: &Rational) -> String {
    let size = format!("(/ {}.0 {}.0)", *x.numer().as_abs(), x.denom());
    if *x < 0 { format!("(- {size})") } else { size }
}

/// Writes a long run of final zeros as an exponent.
fn short(integer: &Integer) -> String {
    let digits = integer.to_string();
    let head = digits.trim_end_matches('0');
    if digits.len() - head.len() > 3 {
        format!("{head}e{}", digits.len() - head.len())
    } else {
        digits
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(i) => write!(f, "x{i}"),
            Self::Number(x) if x.is_integer() && *x >= 0 => write!(f, "{}", short(x.numer())),
            Self::Number(x) if x.is_integer() => write!(f, "({})", short(x.numer())),
            Self::Number(x) => write!(f, "({}/{})", short(x.numer()), short(x.denom())),
            Self::Pi => write!(f, "pi"),
            Self::Call(name, a) => write!(f, "{name}({a})"),
            Self::Pair(name, pair) if name.len() == 1 => write!(f, "({} {name} {})", pair[0], pair[1]),
            Self::Pair(name, pair) => write!(f, "{name}({}, {})", pair[0], pair[1]),
        }
    }
}
