//! The helpers and identities of the rule *algebra*, written as text.

use exbox_verify::{
    Error, Exact, Node, NodeId, Verified,
    search::{Algebra, Helper, Prover, signs::Signs},
};

use crate::model::{Model, exact};

#[derive(Clone, Debug)]
pub struct Script {
    pub model: Model,
    /// The model with a further node for each helper.
    extended: Model,
    pub algebra: Algebra,
}

impl Script {
    pub fn new(model: Model) -> Self {
        Self {
            extended: model.clone(),
            model,
            algebra: Algebra::default(),
        }
    }

    /// The node of an expression. Its parts that the problem lacks become helpers.
    pub fn node(&mut self, expression: &str) -> NodeId {
        let (known, t) = (self.extended.nodes.len(), self.extended.node(expression));
        self.algebra
            .helpers
            .extend(self.extended.nodes[known..].iter().cloned().map(Helper::Node));
        t
    }

    pub fn add(&mut self, helper: Helper) -> NodeId {
        self.extended.nodes.push(if let Helper::Node(node) = &helper {
            node.clone()
        } else {
            Node::Variable
        });
        self.algebra.helpers.push(helper);
        self.extended.variables.len() + self.extended.nodes.len() - 1
    }

    /// The expression less the number `c`, in the form that the checker compares with a bound.
    pub fn shift(&mut self, expression: &str, c: &str) -> NodeId {
        let t = self.node(expression);
        self.add(Helper::Node(Node::Sum(Exact(-exact(c).0), vec![(t, exact("1"))])))
    }

    /// States that the expression multiplies out to a constant.
    pub fn equate(&mut self, expression: &str) -> &mut Self {
        let t = self.node(expression);
        self.algebra.identities.push(t);
        self
    }

    pub fn signs(&self) -> Result<Vec<Signs>, Error> {
        Prover::new(&self.model.theory()).signs(&self.algebra)
    }

    /// Checks the file whose only step is this.
    pub fn refute(&self) -> Result<Verified, Error> {
        let step = serde_json::to_string(&self.algebra).unwrap();
        let visit = format!("{{'visit':{{'box':0,'steps':[{{'algebra':{step}}}],'end':'empty'}}}}");
        self.model.check(&[&visit], "infeasible", &[])
    }
}
