//! The value of an expression at a point, by exact rationals and MPFR alone.

use exbox_verify::{Exact, Function, Interval, Node, Range, Rational};
use rug::{Float, float::Constant, ops::Pow};

/// The precision of irrational values.
const BITS: u32 = 400;
/// They count as right to this many bits, which leaves room for cancellation.
const TRUSTED_BITS: u32 = 250;

pub const FUNCTIONS: [Function; 33] = {
    use Function::*;
    [
        Power(0),
        Power(1),
        Power(2),
        Power(3),
        Power(4),
        Power(5),
        Power(6),
        Power(-1),
        Power(-2),
        Power(-3),
        Fractional(1, 3),
        Fractional(5, 2),
        Fractional(-3, 4),
        Fractional((1 << 40) + 12_345, (1 << 41) - 1),
        Sqrt,
        Exp,
        Ln,
        Sin,
        Cos,
        Tan,
        Asin,
        Acos,
        Atan,
        Sinh,
        Cosh,
        Tanh,
        Asinh,
        Acosh,
        Atanh,
        Abs,
        Sign,
        Floor,
        Ceil,
    ]
};

pub fn float(x: &Rational) -> Float {
    Float::with_val(BITS, x)
}

/// `function(x)` rounded to nearest, if it exists. An overflow is infinite.
pub fn apply(function: Function, x: Float) -> Option<Float> {
    let is_pole = match function {
        Function::Power(..0) | Function::Fractional(..0, _) | Function::Ln => x == 0,
        Function::Atanh => x == 1 || x == -1,
        _ => false,
    };
    let y = match function {
        Function::Power(k) => x.pow(k),
        // Even an exponent that is an integer takes no negative base.
        Function::Fractional(..) if x < 0 => return None,
        Function::Fractional(p, q) => x.pow(float(&(p, q).into())),
        Function::Sqrt => x.sqrt(),
        Function::Exp => x.exp(),
        Function::Ln => x.ln(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
        Function::Asinh => x.asinh(),
        Function::Acosh => x.acosh(),
        Function::Atanh => x.atanh(),
        Function::Abs => x.abs(),
        Function::Sign if x == 0 => x,
        Function::Sign => x.signum(),
        Function::Floor => x.floor(),
        Function::Ceil => x.ceil(),
        _ => unreachable!(),
    };
    (!is_pole && !y.is_nan()).then_some(y)
}

/// A real number: `middle` itself, or one that agrees with it to [`TRUSTED_BITS`].
#[derive(Clone, Debug)]
pub struct Real {
    pub middle: Rational,
    pub is_exact: bool,
}

/// Why a node has no [`Real`].
#[derive(Debug, PartialEq)]
pub enum Missing {
    Undefined,
    /// It is huge or tiny, or too near a jump or a pole for the precision to tell.
    Unknown,
}

impl Real {
    pub fn exact(middle: Rational) -> Self {
        Self { middle, is_exact: true }
    }

    /// A range that surely holds the number.
    pub fn range(&self) -> Range {
        let error = (self.middle.clone().abs() + 1) >> TRUSTED_BITS;
        Range::point(self.middle.clone()).widened(&if self.is_exact { Rational::new() } else { error })
    }

    pub fn enclosure(&self) -> Interval {
        self.range().enclosure()
    }

    pub fn is_in(&self, range: impl Into<Range>) -> bool {
        !self.range().meet(&range.into()).is_empty()
    }

    /// `Σ weight · number`.
    pub fn sum<'a>(constant: Rational, terms: impl IntoIterator<Item = (&'a Self, Rational)>) -> Self {
        terms.into_iter().fold(Self::exact(constant), |sum, (x, weight)| Self {
            middle: sum.middle + weight * &x.middle,
            is_exact: sum.is_exact && x.is_exact,
        })
    }
}

/// The value of `node` after the nodes `known`. An unknown constant takes its lower end.
pub fn value(node: &Node, known: &[Real]) -> Result<Real, Missing> {
    let is_exact = node.operands().all(|a| known[a].is_exact);
    let is_doubtful = |x: &Real| !x.is_exact && (x.middle.clone().round() - &x.middle).abs() < 1e-9;
    if !node.is_polynomial() && node.operands().any(|a| is_doubtful(&known[a])) {
        return Err(Missing::Unknown);
    }
    let of = |a: usize| known[a].middle.clone();
    let rational = |middle: Rational| Ok(Real { middle, is_exact });
    let irrational = |x: Option<Float>| {
        let x = x.filter(|x| !x.is_nan()).ok_or(Missing::Undefined)?;
        let middle = x.to_rational().filter(|_| x.get_exp().is_none_or(|e| e.abs() < 200));
        Ok(Real {
            middle: middle.ok_or(Missing::Unknown)?,
            is_exact: false,
        })
    };
    let real = match *node {
        Node::Pi => irrational(Some(Float::with_val(BITS, Constant::Pi))),
        Node::Between(Exact(ref lower), _) => rational(lower.clone()),
        Node::Sum(ref c, ref terms) => Ok(Real::sum(
            c.0.clone(),
            terms.iter().map(|(a, w)| (&known[*a], w.0.clone())),
        )),
        Node::Product(a, b) => rational(of(a) * of(b)),
        Node::Quotient(_, a) | Node::Apply(Function::Power(..0), a) if of(a) == 0 => Err(Missing::Undefined),
        Node::Quotient(a, b) => rational(of(a) / of(b)),
        Node::Max(a, b) => rational(of(a).max(of(b))),
        Node::Apply(Function::Power(k), a) => rational(of(a).pow(k)),
        Node::Apply(Function::Abs, a) => rational(of(a).abs()),
        Node::Apply(Function::Sign, a) => rational(of(a).signum()),
        Node::Apply(Function::Floor, a) => rational(of(a).floor()),
        Node::Apply(Function::Ceil, a) => rational(of(a).ceil()),
        Node::Apply(function, a) => irrational(apply(function, float(&of(a)))),
        Node::Pow(a, b) if of(a) == 0 && of(b) < 0 => Err(Missing::Undefined),
        Node::Pow(a, b) => irrational(Some(float(&of(a)).pow(float(&of(b))))),
        Node::Atan2(a, b) if of(a) == 0 && of(b) == 0 => Err(Missing::Undefined),
        Node::Atan2(a, b) => irrational(Some(float(&of(a)).atan2(&float(&of(b))))),
        _ => unreachable!(),
    }?;
    if real.middle.clone().abs() < 1e9 {
        Ok(real)
    } else {
        Err(Missing::Unknown)
    }
}

/// The values of the variables and of `nodes`, up to the first that is missing, and why it is.
pub fn values(nodes: &[Node], point: &[Rational]) -> (Vec<Real>, Option<Missing>) {
    let mut known: Vec<_> = point.iter().cloned().map(Real::exact).collect();
    let missing = nodes
        .iter()
        .try_for_each(|node| value(node, &known).map(|x| known.push(x)))
        .err();
    (known, missing)
}
