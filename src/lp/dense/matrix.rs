//! The sparse rows of a linear program, stored for fast products with a vector.
//!
//! Rows come in runs with the same columns: the four products of a pair, or the lines of a curve.
//! A run shares one vector instruction for each column.

const LANES: usize = 4;

#[derive(Debug, Default)]
pub(super) struct Matrix {
    /// The entries of all rows, and where each row ends.
    entries: Vec<(u32, f64)>,
    ends: Vec<usize>,
    /// The same by runs: each column with the entries of up to four rows.
    columns: Vec<u32>,
    lanes: Vec<[f64; LANES]>,
    /// The number of columns and of rows of each run.
    runs: Vec<(u32, u32)>,
}

impl Matrix {
    /// How far [`Self::apply`] may write beyond the last row.
    pub const SPILL: usize = LANES - 1;

    pub fn clear(&mut self) {
        self.entries.clear();
        self.ends.clear();
        self.columns.clear();
        self.lanes.clear();
        self.runs.clear();
    }

    pub fn push(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        let start = self.entries.len();
        self.entries.extend(entries);
        self.ends.push(self.entries.len());
        let row = &self.entries[start..];
        let first = self.columns.len().saturating_sub(row.len());
        match self.runs.last_mut() {
            Some((length, rows))
                if (*rows as usize) < LANES
                    && *length as usize == row.len()
                    && row.iter().map(|e| &e.0).eq(&self.columns[first..]) =>
            {
                self.lanes[first..]
                    .iter_mut()
                    .zip(row)
                    .for_each(|(lanes, entry)| lanes[*rows as usize] = entry.1);
                *rows += 1;
            }
            _ => {
                self.columns.extend(row.iter().map(|entry| entry.0));
                self.lanes.extend(row.iter().map(|entry| [entry.1; LANES]));
                self.runs.push((row.len() as u32, 1));
            }
        }
    }

    pub fn row(&self, row: usize) -> &[(u32, f64)] {
        &self.entries[if row == 0 { 0 } else { self.ends[row - 1] }..self.ends[row]]
    }

    /// The counted work of one product and of one scan of its result.
    pub fn cost(&self) -> usize {
        self.columns.len() + 2 * self.runs.len() + self.ends.len()
    }

    /// Fills `values[n..]` with the rows applied to `values[..n]`.
    pub fn apply(&self, values: &mut [f64], n: usize) {
        let (x, results) = values.split_at_mut(n);
        let (mut start, mut row) = (0, 0);
        let add = |sum: [f64; LANES], (j, lanes): (&u32, &[f64; LANES])| {
            let x = x[*j as usize];
            std::array::from_fn(|k| lanes[k].mul_add(x, sum[k]))
        };
        for (length, rows) in &self.runs {
            let end = start + *length as usize;
            let sum = match (&self.columns[start..end], &self.lanes[start..end]) {
                ([i, j, k], [a, b, c]) => add(add(add([0.0; LANES], (i, a)), (j, b)), (k, c)),
                (columns, lanes) => columns.iter().zip(lanes).fold([0.0; LANES], add),
            };
            // The next run overwrites the lanes that this one does not use.
            results[row..row + LANES].copy_from_slice(&sum);
            (start, row) = (end, row + *rows as usize);
        }
    }
}
