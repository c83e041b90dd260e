//! How long the LP of one box is solved and cut again.

use exbox_verify::search::Prover;

use super::{Master, Verdict};

/// The most rounds of cutting planes, and of rounds in a row that gain little.
const CUT_ROUNDS: usize = 40;
const STALLS: usize = 3;
/// A round of cutting planes gains little if it adds less than this share to what the earlier ones have gained.
const LEAST_GAIN: f64 = 0.01;
/// The same for a round of outer approximation.
const LEAST_OUTER_GAIN: f64 = 1e-3;
/// The most rounds of outer approximation: at a fractional vertex, and at one with integers or on the first box.
const OUTER_ROUNDS: [usize; 2] = [2, 25];

impl Master {
    /// Solves the LP, with the lemmas and the outer approximations that its vertices ask for.
    pub fn approximate(&mut self, is_thorough: bool) -> Verdict {
        let (mut verdict, mut stalls) = (self.solve(), 0);
        let first = self.bound();
        for round in 0..OUTER_ROUNDS[1] {
            if verdict != Verdict::Vertex || stalls >= STALLS {
                break;
            }
            let (last, goes_on) = (self.bound(), is_thorough || self.fractional().next().is_none());
            if round >= OUTER_ROUNDS[0] && !goes_on || self.add_lemmas() + self.add_outer_cuts() == 0 {
                break;
            }
            verdict = self.solve();
            stalls += usize::from(self.bound() - last <= LEAST_OUTER_GAIN * (last - first));
        }
        verdict
    }

    /// From a vertex, adds rounds of cutting planes while they raise the bound, and proves those that stay.
    pub fn cut_off(&mut self, prover: &mut Prover) -> Verdict {
        let (mut verdict, mut stalls, first) = (Verdict::Vertex, 0, self.bound());
        for _ in 0..CUT_ROUNDS {
            let last = self.bound();
            if stalls >= STALLS || self.fractional().next().is_none() || self.add_cuts() + self.add_outer_cuts() == 0 {
                break;
            }
            self.drop_idle_cuts(1);
            verdict = self.solve();
            if verdict != Verdict::Vertex {
                break;
            }
            let has_gained = self.bound() - last > LEAST_GAIN * (last - first) + 1e-9 * last.abs();
            stalls = if has_gained { 0 } else { stalls + 1 };
        }
        if verdict == Verdict::Vertex {
            self.drop_idle_cuts(0);
        }
        self.prove_cuts(prover);
        self.solve()
    }
}
