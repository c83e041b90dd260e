//! The Taylor coefficients `c_j = φ⁽ʲ⁾ / j!` of each function of one argument.
//!
//! The first two are its value and its slope. The others follow from a differential equation, whose
//! series gives each coefficient from earlier ones.

use crate::{Enclosure, Function, ratio};

impl Function {
    /// Encloses `c_0` to `c_order` at all points of `x`, if the function surely has them there.
    /// Up to order 1 it need only be continuous, and `c_1` encloses its slopes.
    pub(crate) fn series<E: Enclosure>(self, x: &E, order: usize) -> Option<Vec<E>> {
        if !self.is_continuous_on(x) {
            return None;
        }
        let mut c = vec![self.value(x), self.slope(x)];
        for j in 1..order {
            let number = E::point;
            let k = j as f64;
            // x φ″ = (p − 1) φ′
            let power = |p: E| x.is_nonzero().then(|| c[j].times(&p.minus(&number(k))).over(x));
            // (a + x²) φ″ + g x φ′ = 0
            let arc = |a: f64, g: f64| {
                let lead = number(a).plus(&x.squared());
                let first = number(2.0 * (k - 1.0) + g).times(x).times(&c[j]);
                let second = number((k - 1.0) * (k - 2.0 + g)).times(&c[j - 1]).over(&number(k));
                lead.is_nonzero().then(|| first.plus(&second).over(&lead).negated())
            };
            // φ′ = 1 ± φ²
            let square = || (0..=j).fold(number(0.0), |sum, i| sum.plus(&c[i].times(&c[j - i])));
            let next = match self {
                Self::Exp => c[j].clone(),
                Self::Sin | Self::Cos => c[j - 1].over(&number(-k)),
                Self::Sinh | Self::Cosh => c[j - 1].over(&number(k)),
                Self::Tan => square(),
                Self::Tanh => square().negated(),
                Self::Ln => power(number(0.0))?,
                Self::Sqrt => power(number(0.5))?,
                Self::Abs => power(number(1.0))?,
                Self::Power(p) => power(number(p.into()))?,
                Self::Fractional(p, q) => power(ratio(p, q))?,
                Self::Atan => arc(1.0, 2.0)?,
                Self::Atanh => arc(-1.0, 2.0)?,
                Self::Asinh => arc(1.0, 1.0)?,
                Self::Asin | Self::Acos | Self::Acosh => arc(-1.0, 1.0)?,
                Self::Sign | Self::Floor | Self::Ceil => number(0.0),
            };
            c.push(next.over(&number(k + 1.0)));
        }
        (!c.iter().any(E::is_void)).then_some(c)
    }
}
