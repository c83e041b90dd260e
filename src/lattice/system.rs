//! What is known of a box, as limits on linear forms.

use std::collections::BTreeMap;

use exbox_verify::{
    Exact, Function, Node, NodeId,
    search::{Derivation, Derived, Inference, Knowledge, Theory},
};
use rug::{Integer, Rational};

use super::{Effort, simplex::Near, sources};

/// The tableau is dense, so a system with more columns is left to the LP.
const MAX_COLUMNS: usize = 200;

/// Columns, ascending, with their coefficients.
pub(super) type Form = Vec<(usize, Rational)>;

pub(super) struct Column {
    /// The nodes whose product it is.
    pub factors: Vec<NodeId>,
    pub is_integer: bool,
}

/// Why a limit holds. The checker's fact for it is the form's distance from the limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reason {
    /// By its position among the premises.
    Premise(usize),
    /// The case of the split at this depth.
    Case(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Limit {
    pub value: Near,
    pub reason: Reason,
}

/// The lower and the upper limit of a form.
pub(super) type Limits = [Option<Limit>; 2];

/// How the checker comes to a limit: by a fact of its own, which is scaled and then rounded.
pub(super) struct Premise {
    pub source: Inference,
    pub scale: Exact,
    pub is_rounded: bool,
}

#[derive(Default)]
pub(super) struct System {
    pub columns: Vec<Column>,
    /// No two are parallel, and the first coefficient of each is positive. Over integers, the coefficients are integers
    /// without a common factor.
    pub forms: Vec<Form>,
    /// One for each form.
    pub limits: Vec<Limits>,
    pub premises: Vec<Premise>,
    /// A premise that reads no column, and fails.
    pub contradiction: Option<Reason>,
    column_positions: BTreeMap<Vec<NodeId>, usize>,
    form_positions: BTreeMap<Form, usize>,
}

/// Whether the node chooses between cases. As a column it would be tied to nothing.
fn is_choice(node: &Node) -> bool {
    matches!(node, Node::Max(..) | Node::Apply(Function::Abs | Function::Sign, _))
}

/// The positive number by which the coefficients become integers without a common factor.
fn primitive_scale(form: &Form) -> Rational {
    let mut common = Integer::new();
    let mut denominator = Integer::from(1);
    for (_, c) in form {
        common.gcd_mut(c.numer());
        denominator.lcm_mut(c.denom());
    }
    Rational::from((denominator, common))
}

impl System {
    pub fn of(theory: &Theory, knowledge: &Knowledge, effort: &mut Effort) -> Option<Self> {
        let nodes = theory.statement().problem.nodes();
        effort.spend(10 * nodes.len())?;
        let mut derivation = Derivation::new(knowledge).ok()?;
        let mut system = Self::default();
        for source in sources::linear(theory, knowledge) {
            system.take(source, nodes, &mut derivation, effort)?;
        }
        let pairs = system
            .columns
            .iter()
            .filter_map(|column| column.factors[..].try_into().ok());
        for source in sources::products(theory, knowledge, pairs) {
            system.take(source, nodes, &mut derivation, effort)?;
        }
        Some(system)
    }

    /// Adds the fact of an inference, if the checker takes that and it reads no choice.
    fn take(
        &mut self,
        source: Inference,
        nodes: &[Node],
        derivation: &mut Derivation,
        effort: &mut Effort,
    ) -> Option<()> {
        let Ok(fact) = derivation.take(&source).cloned() else {
            return effort.spend(10);
        };
        if !fact.terms.keys().flatten().any(|t| is_choice(&nodes[*t])) {
            self.add(source, &fact, derivation);
        }
        if self.columns.len() > MAX_COLUMNS {
            return None;
        }
        effort.spend(10 * (1 + fact.terms.len()))
    }

    /// The position of the column of a product. Each of its factors gets one too.
    fn column(&mut self, factors: &[NodeId], derivation: &Derivation) -> usize {
        if let Some(position) = self.column_positions.get(factors) {
            return *position;
        }
        if factors.len() > 1 {
            for t in factors {
                self.column(&[*t], derivation);
            }
        }
        self.column_positions.insert(factors.to_vec(), self.columns.len());
        self.columns.push(Column {
            factors: factors.to_vec(),
            is_integer: derivation.is_integer(factors),
        });
        self.columns.len() - 1
    }

    /// The position of a form. A new one has no limits.
    pub fn position_of(&mut self, form: Form) -> usize {
        if let Some(position) = self.form_positions.get(&form) {
            return *position;
        }
        self.form_positions.insert(form.clone(), self.forms.len());
        self.forms.push(form);
        self.limits.push([None, None]);
        self.forms.len() - 1
    }

    pub fn is_integer(&self, form: &Form) -> bool {
        form.iter().all(|(j, _)| self.columns[*j].is_integer)
    }

    pub fn is_nonlinear(&self, form: &Form) -> bool {
        form.iter().any(|(j, _)| self.columns[*j].factors.len() > 1)
    }

    /// The distance between the limits of a form, if it has both.
    pub fn width(&self, position: usize) -> Option<Rational> {
        let [lower, upper] = &self.limits[position];
        Some((&upper.as_ref()?.value.real - &lower.as_ref()?.value.real).into())
    }

    /// Whether the column of each product has the product of the values of its factors.
    pub fn has_true_products(&self, point: &[Rational]) -> bool {
        let value_of = |t: &NodeId| &point[self.column_positions[[*t].as_slice()]];
        let mut columns = self.columns.iter().zip(point);
        columns.all(|(column, x)| column.factors.iter().map(value_of).product::<Rational>() == *x)
    }

    fn add_premise(&mut self, source: Inference, scale: Rational, is_rounded: bool) -> Reason {
        self.premises.push(Premise {
            source,
            scale: Exact(scale),
            is_rounded,
        });
        Reason::Premise(self.premises.len() - 1)
    }

    /// Adds a fact as a limit, unless its form has one that is as tight.
    fn add(&mut self, source: Inference, fact: &Derived, derivation: &Derivation) {
        let mut constant = Rational::new();
        let mut form = Form::new();
        for (factors, c) in &fact.terms {
            if factors.is_empty() {
                constant = c.clone();
            } else {
                form.push((self.column(factors, derivation), c.clone()));
            }
        }
        if form.is_empty() {
            if constant < 0 || constant == 0 && fact.is_strict {
                self.contradiction = Some(self.add_premise(source, 1.into(), false));
            }
            return;
        }
        form.sort_by_key(|term| term.0);
        let scale = primitive_scale(&form);
        let is_upper = form[0].1 < 0;
        let sign = if is_upper { -1 } else { 1 };
        for (_, c) in &mut form {
            *c *= Rational::from(&scale * sign);
        }

        // The fact now says that `sign · form` is at least this.
        let mut least = Near {
            real: -constant * &scale,
            nudge: u8::from(fact.is_strict).into(),
        };
        let is_rounded = self.is_integer(&form) && !least.is_integer();
        if is_rounded {
            least = Near::from(least.floor() + 1);
        }
        let value = least.times(&sign.into());
        let position = self.position_of(form);
        let is_tighter = |known: &Limit| {
            if is_upper {
                value < known.value
            } else {
                value > known.value
            }
        };
        if self.limits[position][usize::from(is_upper)]
            .as_ref()
            .is_none_or(is_tighter)
        {
            let reason = self.add_premise(source, scale, is_rounded);
            self.limits[position][usize::from(is_upper)] = Some(Limit { value, reason });
        }
    }
}
