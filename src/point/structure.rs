//! The block triangular form of a square system.

use crate::{Budget, local::Rows};

const NONE: usize = usize::MAX;

/// For each unknown an equation that reads it, no two the same. An equation keeps its largest entry if it can.
pub(super) fn matching(rows: &Rows, budget: &Budget) -> Option<Vec<usize>> {
    let n = rows.len();
    let (mut equations, mut unknowns) = (vec![NONE; n], vec![NONE; n]);
    for (k, row) in rows.iter().enumerate() {
        let (j, _) = row.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        if equations[*j] == NONE {
            (equations[*j], unknowns[k]) = (k, *j);
        }
    }
    // For each unknown, the latest search that reached it, and from which equation.
    let mut reached = vec![(NONE, NONE); n];
    for first in 0..n {
        let (mut queue, mut free) = (std::collections::VecDeque::from([first]), None);
        if unknowns[first] != NONE {
            continue;
        }
        while free.is_none() {
            let k = queue.pop_front()?;
            for (j, _) in rows[k].iter().filter(|entry| entry.1 != 0.0) {
                if reached[*j].0 != first {
                    reached[*j] = (first, k);
                    if equations[*j] == NONE {
                        free = free.or(Some(*j))
                    } else {
                        queue.push_back(equations[*j])
                    }
                }
            }
        }
        while let Some(j) = free {
            equations[j] = reached[j].1;
            free = Some(std::mem::replace(&mut unknowns[equations[j]], j)).filter(|j| *j != NONE);
        }
        if budget.is_spent() {
            return None;
        }
    }
    Some(equations)
}

/// The unknowns that `roots` depend on, in blocks whose equations read no unknown of a later block.
/// These are the strong components, by Tarjan's method.
pub(super) fn blocks(rows: &Rows, equations: &[usize], roots: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
    const DONE: usize = NONE - 1;
    // For each unknown on the stack, the lowest position there that it is known to reach.
    let (mut lowest, mut stack, mut blocks) = (vec![NONE; rows.len()], Vec::new(), Vec::new());
    for root in roots {
        let mut path = Vec::new();
        let mut next = Some(root).filter(|root| lowest[*root] == NONE);
        loop {
            if let Some(j) = next.take() {
                lowest[j] = stack.len();
                path.push((j, stack.len(), 0));
                stack.push(j);
            }
            let Some((j, position, read)) = path.last_mut() else {
                break;
            };
            match rows[equations[*j]].get(*read) {
                Some((other, _)) if lowest[*other] == NONE => next = Some(*other),
                Some((other, _)) => (lowest[*j], *read) = (lowest[*j].min(lowest[*other]), *read + 1),
                None => {
                    if lowest[*j] == *position {
                        stack[*position..].iter().for_each(|j| lowest[*j] = DONE);
                        blocks.push(stack.split_off(*position));
                    }
                    path.pop();
                }
            }
        }
    }
    blocks
}
