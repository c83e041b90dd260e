//! The sparse simplex method of HiGHS, behind a safe interface. All calls into it are in this file, and
//! [`Sparse`](super::Sparse) is its one client.
//!
//! HiGHS asks whether to go on only between iterations and between nodes: never in presolve, in a factorisation, or
//! in the searches that its heuristics make. So a call that may be long is [watched], and left behind if it overruns.

use std::{
    ffi::{CStr, c_char, c_int, c_void},
    ptr::NonNull,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use highs_sys as sys;

use super::{Outcome, Position, watched::watched};
use crate::Budget;

/// The number under which HiGHS asks, at each iteration, whether to go on.
const SIMPLEX_INTERRUPT: sys::HighsInt = 1;
/// The same in its search for integers.
const MIP_INTERRUPT: sys::HighsInt = 6;
/// HiGHS drops an entry below this size. It is the least that HiGHS allows, and serves for loading only, since with
/// it HiGHS would distrust its own dual rays.
const NEGLIGIBLE_AT_LOADING: f64 = 1e-12;
/// The same at other times, which is HiGHS's default.
pub(super) const NEGLIGIBLE: f64 = 1e-9;
/// A row with more entries is long. Presolve then does not look for parallel columns, which would compare each pair of them.
pub(crate) const LONG_ROW: usize = 2_000;
/// The bit of that rule in the option `presolve_rule_off`.
const PARALLEL_RULE: sys::HighsInt = 1 << 13;
/// A call is watched from this many rows, columns and entries on, where a thread costs little beside it: without a basis,
/// and with one. Below that, no step between two questions takes more than a moment.
const WATCHED_COLD: usize = 5_000;
const WATCHED_WARM: usize = 100_000;
/// The codes of HiGHS for the positions in a basis, from 0.
const POSITIONS: [Position; 4] = [Position::Lower, Position::Basic, Position::Upper, Position::Zero];

/// Sparse rows with their ranges. No row may name a column twice.
#[derive(Clone, Debug, Default)]
pub(super) struct Rows {
    starts: Vec<sys::HighsInt>,
    columns: Vec<sys::HighsInt>,
    values: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Rows {
    pub fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>, [lower, upper]: [f64; 2]) {
        self.starts.push(count(self.values.len()));
        for (column, value) in entries {
            self.columns.push(count(column));
            self.values.push(value);
        }
        self.lower.push(lower);
        self.upper.push(upper);
    }

    fn has_long_row(&self) -> bool {
        let ends = self
            .starts
            .iter()
            .skip(1)
            .map(|end| *end as usize)
            .chain([self.values.len()]);
        self.starts
            .iter()
            .zip(ends)
            .any(|(start, end)| end - *start as usize > LONG_ROW)
    }
}

fn count(length: usize) -> sys::HighsInt {
    length
        .try_into()
        .expect("the limits on a problem keep it far below 2³¹ entries")
}

/// One LP. It keeps its basis from run to run, and ends a run when its budget is spent.
#[derive(Debug)]
pub(super) struct Highs {
    /// A call that was left behind keeps its instance alive.
    instance: Arc<Instance>,
    /// Whether the next run starts from nothing.
    is_cold: bool,
    has_integers: bool,
}

#[derive(Debug)]
struct Instance {
    handle: NonNull<c_void>,
    /// HiGHS holds their address.
    limits: Limits,
}

#[derive(Debug)]
struct Limits {
    budget: Budget,
    /// A search for integers ends after this many iterations.
    iterations: AtomicU64,
}

// SAFETY: an instance of HiGHS is tied to no thread, and only one uses it at a time. `Highs::call` waits for the
// thread that it lends the instance to, or else never touches that instance again.
unsafe impl Send for Instance {}
unsafe impl Sync for Instance {}

/// # Safety
/// `state` must be readable, `reply` must be writable, and `limits` must point to [`Limits`].
unsafe extern "C" fn interrupt(
    question: c_int,
    _: *const c_char,
    state: *const sys::HighsCallbackDataOut,
    reply: *mut sys::HighsCallbackDataIn,
    limits: *mut c_void,
) {
    // SAFETY: as required of the caller.
    let (state, reply, limits) = unsafe { (&*state, &mut *reply, &*limits.cast::<Limits>()) };
    let iterations = u64::try_from(state.mip_total_lp_iterations).unwrap_or(0);
    let is_over = question == MIP_INTERRUPT && iterations > limits.iterations.load(Ordering::Relaxed);
    reply.user_interrupt = (is_over || limits.budget.is_spent()).into();
}

impl Highs {
    /// An LP with nothing in it.
    pub fn new(budget: &Budget) -> Self {
        // SAFETY: the call has no precondition.
        let handle = NonNull::new(unsafe { sys::Highs_create() }).expect("HiGHS throws if it has no memory");
        let instance = Arc::new(Instance {
            handle,
            limits: Limits {
                budget: budget.clone(),
                iterations: u64::MAX.into(),
            },
        });
        let mut highs = Self {
            instance,
            is_cold: true,
            has_integers: false,
        };
        // SAFETY: the handle is live, and the limits keep their address until the handle is destroyed.
        unsafe {
            sys::Highs_setBoolOptionValue(highs.raw(), c"output_flag".as_ptr(), 0);
            sys::Highs_setCallback(
                highs.raw(),
                Some(interrupt),
                (&raw const highs.instance.limits).cast_mut().cast(),
            );
            sys::Highs_startCallback(highs.raw(), SIMPLEX_INTERRUPT);
            sys::Highs_startCallback(highs.raw(), MIP_INTERRUPT);
        }
        highs.set_integer(c"threads", 1);
        highs
    }

    fn raw(&self) -> *mut c_void {
        self.instance.handle.as_ptr()
    }

    /// Makes a call that may be long, with the live handle. `None` if the budget is spent. A call that is left
    /// behind takes the LP with it, and a blank one of the same shape takes its place.
    fn call<T: Send + 'static>(&mut self, call: impl Fn(*mut c_void) -> T + Send + Sync + 'static) -> Option<T> {
        let [n, m] = self.shape();
        // SAFETY: the handle is live.
        let size = n + m + unsafe { sys::Highs_getNumNz(self.raw()) } as usize;
        if !self.has_integers && size < if self.is_cold { WATCHED_COLD } else { WATCHED_WARM } {
            return Some(call(self.raw()));
        }
        let (instance, budget) = (Arc::clone(&self.instance), self.instance.limits.budget.clone());
        if budget.is_spent() {
            return None;
        }
        let result = watched(&budget, move || call(instance.handle.as_ptr()));
        if result.is_none() {
            let mut rows = Rows::default();
            (0..m).for_each(|_| rows.push(std::iter::empty(), [0.0; 2]));
            *self = Self::new(&budget);
            self.load(&vec![0.0; n], &vec![[0.0; 2]; n], &rows);
        }
        result
    }

    pub fn set_integer(&mut self, option: &CStr, value: sys::HighsInt) {
        // SAFETY: the handle is live, and the name ends in a zero.
        unsafe { sys::Highs_setIntOptionValue(self.raw(), option.as_ptr(), value) };
    }

    pub fn set_text(&mut self, option: &CStr, value: &CStr) {
        // SAFETY: the handle is live, and both texts end in a zero.
        unsafe { sys::Highs_setStringOptionValue(self.raw(), option.as_ptr(), value.as_ptr()) };
    }

    pub fn set_real(&mut self, option: &CStr, value: f64) {
        // SAFETY: as above.
        unsafe { sys::Highs_setDoubleOptionValue(self.raw(), option.as_ptr(), value) };
    }

    /// The numbers of columns and of rows.
    fn shape(&self) -> [usize; 2] {
        // SAFETY: the handle is live.
        unsafe { [sys::Highs_getNumCol(self.raw()), sys::Highs_getNumRow(self.raw())] }.map(|n| n as usize)
    }

    /// Replaces the LP by that of minimising `cost` within the columns' `bounds`. `None` if HiGHS refuses its numbers.
    pub fn load(&mut self, cost: &[f64], bounds: &[[f64; 2]], rows: &Rows) -> Option<()> {
        assert_eq!(cost.len(), bounds.len());
        let (lower, upper): (Vec<_>, Vec<_>) = bounds.iter().map(|[lower, upper]| (*lower, *upper)).unzip();
        (self.is_cold, self.has_integers) = (true, false);
        self.set_integer(
            c"presolve_rule_off",
            if rows.has_long_row() { PARALLEL_RULE } else { 0 },
        );
        self.set_real(c"small_matrix_value", NEGLIGIBLE_AT_LOADING);
        // SAFETY: each array has the length that is stated for it. HiGHS copies them, and checks the columns.
        let status = unsafe {
            sys::Highs_passLp(
                self.raw(),
                count(cost.len()),
                count(rows.starts.len()),
                count(rows.values.len()),
                sys::MATRIX_FORMAT_ROW_WISE,
                sys::OBJECTIVE_SENSE_MINIMIZE,
                0.0,
                cost.as_ptr(),
                lower.as_ptr(),
                upper.as_ptr(),
                rows.lower.as_ptr(),
                rows.upper.as_ptr(),
                rows.starts.as_ptr(),
                rows.columns.as_ptr(),
                rows.values.as_ptr(),
            )
        };
        self.set_real(c"small_matrix_value", NEGLIGIBLE);
        (status != sys::STATUS_ERROR).then_some(())
    }

    /// Appends rows, which join the basis. `None` if HiGHS refuses their numbers.
    pub fn add_rows(&mut self, rows: &Rows) -> Option<()> {
        // SAFETY: as for `load`.
        let status = unsafe {
            sys::Highs_addRows(
                self.raw(),
                count(rows.starts.len()),
                rows.lower.as_ptr(),
                rows.upper.as_ptr(),
                count(rows.values.len()),
                rows.starts.as_ptr(),
                rows.columns.as_ptr(),
                rows.values.as_ptr(),
            )
        };
        (status != sys::STATUS_ERROR).then_some(())
    }

    /// Removes the rows that are marked. What is left of the basis is the start of the next run.
    pub fn remove_rows(&mut self, is_removed: &[bool]) {
        assert_eq!(is_removed.len(), self.shape()[1]);
        let mut mask: Vec<_> = is_removed.iter().map(|is| sys::HighsInt::from(*is)).collect();
        // SAFETY: there is one entry for each row.
        unsafe { sys::Highs_deleteRowsByMask(self.raw(), mask.as_mut_ptr()) };
    }

    /// Replaces the bounds of some columns, which must ascend, and keeps the basis.
    pub fn set_bounds(&mut self, changes: &[(usize, [f64; 2])]) {
        let columns: Vec<_> = changes.iter().map(|change| count(change.0)).collect();
        let [lower, upper] = [0, 1].map(|end| changes.iter().map(|change| change.1[end]).collect::<Vec<_>>());
        // SAFETY: the three arrays have the stated length, and HiGHS checks the columns.
        unsafe {
            sys::Highs_changeColsBoundsBySet(
                self.raw(),
                count(columns.len()),
                columns.as_ptr(),
                lower.as_ptr(),
                upper.as_ptr(),
            )
        };
    }

    pub fn set_range(&mut self, row: usize, [lower, upper]: [f64; 2]) {
        // SAFETY: the handle is live, and HiGHS checks the row.
        unsafe { sys::Highs_changeRowBounds(self.raw(), count(row), lower, upper) };
    }

    /// Makes the marked columns integers, so that a run is a search by branch and cut.
    pub fn require_integers(&mut self, is_integer: &[bool]) {
        assert_eq!(is_integer.len(), self.shape()[0]);
        let kinds: Vec<_> = is_integer.iter().map(|is| sys::HighsInt::from(*is)).collect();
        // SAFETY: there is one code for each column of the range, whose ends are included.
        unsafe { sys::Highs_changeColsIntegralityByRange(self.raw(), 0, count(kinds.len()) - 1, kinds.as_ptr()) };
        self.has_integers = true;
    }

    /// Ends a search for integers after this many iterations, and spends none on searches within it or on strong branching.
    pub fn hurry(&mut self, iterations: u64) {
        self.instance.limits.iterations.store(iterations, Ordering::Relaxed);
        self.set_integer(c"mip_pscost_minreliable", 0);
        for option in [
            c"mip_allow_restart",
            c"mip_allow_cut_separation_at_nodes",
            c"mip_heuristic_run_rens",
            c"mip_heuristic_run_rins",
            c"mip_heuristic_run_root_reduced_cost",
        ] {
            // SAFETY: the handle is live, and the name ends in a zero.
            unsafe { sys::Highs_setBoolOptionValue(self.raw(), option.as_ptr(), 0) };
        }
    }

    /// Replaces the cost of each column, and keeps the basis.
    pub fn set_cost(&mut self, cost: &[f64]) -> Option<()> {
        assert_eq!(cost.len(), self.shape()[0]);
        // SAFETY: there is one number for each column of the range, whose ends are included.
        let status = unsafe { sys::Highs_changeColsCostByRange(self.raw(), 0, count(cost.len()) - 1, cost.as_ptr()) };
        (status != sys::STATUS_ERROR).then_some(())
    }

    /// Solves from the present basis, or with presolve if there is none.
    pub fn run(&mut self) -> Outcome {
        // Presolve heeds only this limit, which is on all runs together.
        if let Some(left) = self.instance.limits.budget.remaining() {
            // SAFETY: the handle is live.
            self.set_real(
                c"time_limit",
                unsafe { sys::Highs_getRunTime(self.raw()) } + left.as_secs_f64(),
            );
        }
        // SAFETY: the handle is live.
        let status = self.call(|handle| unsafe {
            sys::Highs_run(handle);
            sys::Highs_getModelStatus(handle)
        });
        let outcome = match status {
            Some(sys::MODEL_STATUS_OPTIMAL) => Outcome::Optimal,
            Some(sys::MODEL_STATUS_INFEASIBLE) => Outcome::Infeasible,
            Some(sys::MODEL_STATUS_OBJECTIVE_BOUND) => Outcome::Beyond,
            Some(sys::MODEL_STATUS_UNBOUNDED | sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE) => Outcome::Unbounded,
            _ => Outcome::Stopped,
        };
        // Any other end may have come in presolve, which leaves no basis.
        self.is_cold &= outcome != Outcome::Optimal;
        outcome
    }

    fn info(&self, name: &CStr) -> sys::HighsInt {
        let mut value = 0;
        // SAFETY: the handle is live, and the name ends in a zero.
        unsafe { sys::Highs_getIntInfoValue(self.raw(), name.as_ptr(), &raw mut value) };
        value
    }

    /// The iterations of the latest run.
    pub fn iterations(&self) -> u64 {
        self.info(c"simplex_iteration_count").try_into().unwrap_or(0)
    }

    /// Whether the latest run has left a feasible point.
    pub fn has_point(&self) -> bool {
        self.info(c"primal_solution_status") == sys::SOLUTION_STATUS_FEASIBLE
    }

    /// The cost where the latest run has stopped.
    pub fn cost(&self) -> f64 {
        // SAFETY: the handle is live.
        unsafe { sys::Highs_getObjectiveValue(self.raw()) }
    }

    /// The values of the columns and their reduced costs, and the multipliers of the rows, which are
    /// positive on a lower bound.
    pub fn solution(&self) -> [Vec<f64>; 3] {
        let [n, m] = self.shape();
        let [mut values, mut reduced, mut multipliers] = [n, n, m].map(|length| vec![0.0; length]);
        let [x, d, y] = [&mut values, &mut reduced, &mut multipliers].map(|numbers| numbers.as_mut_ptr());
        // SAFETY: HiGHS writes at most one number for each column and each row, and skips a null pointer.
        unsafe { sys::Highs_getSolution(self.raw(), x, d, std::ptr::null_mut(), y) };
        [values, reduced, multipliers]
    }

    /// The column that is basic at each position of the basis, or `None` where a row is.
    pub fn basic_columns(&mut self) -> Option<Vec<Option<usize>>> {
        let [_, m] = self.shape();
        self.call(move |handle| {
            let mut members: Vec<sys::HighsInt> = vec![0; m];
            // SAFETY: there is one entry for each row.
            let status = unsafe { sys::Highs_getBasicVariables(handle, members.as_mut_ptr()) };
            (status == sys::STATUS_OK).then(|| members.into_iter().map(|member| member.try_into().ok()).collect())
        })?
    }

    /// After [`Self::basic_columns`], the multipliers of the rows that give this position's row of the tableau.
    pub fn inverse_row(&mut self, position: usize) -> Option<Vec<f64>> {
        let (mut row, none) = (vec![0.0; self.shape()[1]], std::ptr::null_mut());
        // SAFETY: there is one entry for each row, and HiGHS checks the position and skips the null pointers.
        let status =
            unsafe { sys::Highs_getBasisInverseRow(self.raw(), count(position), row.as_mut_ptr(), none, none) };
        (status == sys::STATUS_OK).then_some(row)
    }

    /// The position of each column and then of each row, if there is a basis.
    pub fn basis(&self) -> Option<Vec<Position>> {
        let [n, m] = self.shape();
        let mut codes = vec![-1; n + m];
        let (columns, rows) = codes.split_at_mut(n);
        // SAFETY: HiGHS writes at most one code for each column and each row.
        unsafe { sys::Highs_getBasis(self.raw(), columns.as_mut_ptr(), rows.as_mut_ptr()) };
        // One more code stands for a nonbasic variable whose side is not said.
        let position =
            |code: &sys::HighsInt| Some(*POSITIONS.get(usize::try_from(*code).ok()?).unwrap_or(&POSITIONS[0]));
        let basis: Vec<_> = codes.iter().map(position).collect::<Option<_>>()?;
        (basis.iter().filter(|position| **position == Position::Basic).count() == m).then_some(basis)
    }

    /// Lets the next run start from this basis, given as [`Self::basis`] gives it.
    pub fn set_basis(&mut self, basis: &[Position]) {
        let [n, m] = self.shape();
        assert_eq!(basis.len(), n + m);
        let code = |position: &Position| count(POSITIONS.iter().take_while(|known| *known != position).count());
        let codes: Vec<_> = basis.iter().map(code).collect();
        self.is_cold = false;
        // SAFETY: there is one code for each column and each row.
        self.call(move |handle| unsafe { sys::Highs_setBasis(handle, codes.as_ptr(), codes[n..].as_ptr()) });
    }

    /// `B⁻¹ right` for the matrix `B` of the present basis, if that is regular. The next run uses the same factors.
    pub fn solve_with_basis(&mut self, right: &[f64]) -> Option<Vec<f64>> {
        assert_eq!(right.len(), self.shape()[1]);
        let (mut x, none) = (vec![0.0; right.len()], std::ptr::null_mut());
        // That call factorises.
        self.basic_columns()?;
        // SAFETY: each array has one entry for each row, and HiGHS skips the null pointers.
        let is_solved = unsafe {
            sys::Highs_getBasisSolve(self.raw(), right.as_ptr(), x.as_mut_ptr(), none, none) == sys::STATUS_OK
        };
        is_solved.then_some(x)
    }

    /// After [`Outcome::Infeasible`], multipliers that combine the rows into a contradiction. If presolve
    /// found the conflict, the LP is solved again without it, which leaves a basis.
    pub fn dual_ray(&mut self) -> Option<Vec<f64>> {
        let [_, m] = self.shape();
        self.call(move |handle| {
            let (mut found, mut ray) = (0, vec![0.0; m]);
            // SAFETY: HiGHS writes one number for each row.
            let status = unsafe { sys::Highs_getDualRay(handle, &raw mut found, ray.as_mut_ptr()) };
            (status != sys::STATUS_ERROR && found != 0).then_some(ray)
        })?
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { sys::Highs_destroy(self.handle.as_ptr()) }
    }
}
