//! The certificate function `f` of (15) over two of its arguments, as in the paper's Figures 1 to 14.

use std::{fmt, str::FromStr};

use exbox_verify::{PaperClaim, Statement};

use super::{
    canvas::{BLUE, Canvas, INK, Layer, Marks, ORANGE, short, tint},
    finite,
    grid::Grid,
};
use crate::{
    Error, Result,
    nonsmooth::Function,
    paper::{CertificateFunction, Point, Scale, System},
};

/// The shades on each side of 0.
const BANDS: usize = 5;
/// An argument other than `z`, `u` and `v` is shown this far on both sides of 0, in units of its size or of 1.
const REACH: f64 = 2.0;
/// The most held arguments that the legend names.
const MAX_NOTES: usize = 9;

/// One argument of `f`. Positions count from 0; its text, such as `y1` or `R1_2`, counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Argument {
    /// `y`.
    Multiplier(usize),
    /// `z`.
    Centre(usize),
    /// `u`.
    Lower(usize),
    /// `v`.
    Upper(usize),
    /// An entry of `R`.
    Square(usize, usize),
    /// An entry of `S`.
    Skew(usize, usize),
}

impl FromStr for Argument {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (letter, rest) = text.split_at_checked(1).unwrap_or_default();
        let positions: Option<Vec<_>> = rest
            .split('_')
            .map(|k| k.parse::<usize>().ok()?.checked_sub(1))
            .collect();
        match (letter, positions.as_deref()) {
            ("y", Some(&[k])) => Ok(Self::Multiplier(k)),
            ("z", Some(&[j])) => Ok(Self::Centre(j)),
            ("u", Some(&[j])) => Ok(Self::Lower(j)),
            ("v", Some(&[j])) => Ok(Self::Upper(j)),
            ("R", Some(&[i, j])) => Ok(Self::Square(i, j)),
            ("S", Some(&[i, j])) => Ok(Self::Skew(i, j)),
            _ => Err(Error::new(format!(
                "`{text}` is not an argument of f, such as y1, z2, u1, v1, R1_1 or S1_2"
            ))),
        }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Multiplier(k) => write!(f, "y{}", k + 1),
            Self::Centre(j) => write!(f, "z{}", j + 1),
            Self::Lower(j) => write!(f, "u{}", j + 1),
            Self::Upper(j) => write!(f, "v{}", j + 1),
            Self::Square(i, j) => write!(f, "R{}_{}", i + 1, j + 1),
            Self::Skew(i, j) => write!(f, "S{}_{}", i + 1, j + 1),
        }
    }
}

impl Argument {
    /// Its place in `point`. An entry of a matrix is listed if it was not.
    fn within(self, point: &mut Point) -> Result<&mut f64> {
        let (m, n) = (point.multipliers.len(), point.centre.len());
        let place = match self {
            Self::Multiplier(k) => point.multipliers.get_mut(k),
            Self::Centre(j) => point.centre.get_mut(j),
            Self::Lower(j) => point.region.get_mut(j).map(|side| &mut side[0]),
            Self::Upper(j) => point.region.get_mut(j).map(|side| &mut side[1]),
            Self::Square(i, j) | Self::Skew(i, j) if i.max(j) >= n => None,
            Self::Square(i, j) | Self::Skew(i, j) => {
                let entries = if matches!(self, Self::Square(..)) {
                    &mut point.squares
                } else {
                    &mut point.skew
                };
                let position = entries
                    .iter()
                    .position(|entry| (entry.0, entry.1) == (i, j))
                    .unwrap_or(entries.len());
                if position == entries.len() {
                    entries.push((i, j, 0.0));
                }
                Some(&mut entries[position].2)
            }
        };
        place.ok_or_else(|| {
            Error::new(format!(
                "f has no argument {self}: the problem has {m} rows and {n} variables"
            ))
        })
    }
}

/// A plane through the arguments of `f`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slice {
    /// The horizontal and the vertical argument, each with its range if that is not to be chosen.
    pub axes: [(Argument, Option<[f64; 2]>); 2],
    /// Where the other arguments are held. By default, at the start point of Algorithm 1.
    pub through: Option<PaperClaim>,
    /// Arguments that are held at other values than those.
    pub held: Vec<(Argument, f64)>,
    /// The denominator `T`. Default 1.
    pub scale: Scale,
}

impl Slice {
    /// The plane of these two arguments through the start point.
    pub fn new(horizontal: Argument, vertical: Argument) -> Self {
        Self {
            axes: [(horizontal, None), (vertical, None)],
            through: None,
            held: Vec::new(),
            scale: Scale::One,
        }
    }

    /// The point that the plane goes through.
    fn base(&self, system: &System, region: Vec<[f64; 2]>) -> Result<Point> {
        let n = system.dimension();
        let mut base = match &self.through {
            Some(claim) => Point::rounded(claim, region),
            None => system.start(region),
        };
        let is_inside = base
            .squares
            .iter()
            .chain(&base.skew)
            .all(|entry| entry.0.max(entry.1) < n);
        if !is_inside || (base.multipliers.len(), base.centre.len()) != (system.row_count(), n) {
            return Err(Error::new("the certificate does not have the problem's dimensions"));
        }
        for (argument, value) in &self.held {
            *argument.within(&mut base)? = *value;
        }
        Ok(base)
    }
}

/// Draws `f` on the statement's box, with the region where it is negative in blue. An infinite end
/// of the box is replaced by a finite one.
pub fn function(statement: &Statement, slice: &Slice) -> Result<String> {
    let (system, arguments) = (System::new(statement)?, slice.axes.map(|axis| axis.0));
    if arguments[0] == arguments[1] {
        return Err(Error::new("a picture needs two different arguments"));
    }
    if statement.bounds().iter().any(|side| side.is_empty()) {
        return Err(Error::new("the box lies outside the variables' bounds"));
    }
    let region: Vec<_> = statement
        .bounds()
        .iter()
        .map(|x| finite([x.enclosure().inf(), x.enclosure().sup()]))
        .collect();
    let mut point = slice.base(&system, region.clone())?;
    let origin = [*arguments[0].within(&mut point)?, *arguments[1].within(&mut point)?];
    let range = |k: usize| match slice.axes[k] {
        (_, Some(range)) => range,
        (Argument::Centre(j) | Argument::Lower(j) | Argument::Upper(j), _) => region[j],
        _ => [-REACH, REACH].map(|end| end * origin[k].abs().max(1.0)),
    };
    let names = arguments.map(|argument| argument.to_string());
    let mut canvas = Canvas::new([&names[0], &names[1]], [range(0), range(1)])?;
    canvas.notes = held(&point, arguments);

    let function = CertificateFunction::new(&system, &point, slice.scale);
    // Theorem 1 needs z in the box: outside it, a negative value means nothing.
    let grid = Grid::sample(canvas.view, |(x, y)| {
        *arguments[0].within(&mut point).ok()? = x;
        *arguments[1].within(&mut point).ok()? = y;
        let is_inside = point
            .centre
            .iter()
            .zip(&point.region)
            .all(|(z, [u, v])| u <= z && z <= v);
        is_inside.then(|| function.value(&point.flatten()))
    });
    canvas.layers = [-1.0, 1.0].into_iter().flat_map(|sign| bands(&grid, sign)).collect();
    let undefined = grid.areas(|value| value.is_some_and(|value| !value.is_finite()));
    canvas.layers.extend([
        Layer::new("f has no finite value", tint(INK, 0.5), Marks::Shade(undefined)),
        Layer::new(
            "z is outside [u, v]",
            tint(INK, 0.15),
            Marks::Shade(grid.areas(Option::is_none)),
        ),
        Layer::new(
            "edge of f < 0",
            INK,
            Marks::Lines(grid.zeros(|value| value.unwrap_or(f64::NAN))),
        ),
        Layer::new("the given point", INK, Marks::Dots(vec![(origin[0], origin[1])])),
    ]);
    canvas.to_svg(if slice.scale == Scale::One {
        "The certificate f, for T = 1"
    } else {
        "The certificate f, for T = |y|"
    })
}

/// The shades of the values of one sign, ascending. Each covers about the same share of the picture.
fn bands(grid: &Grid<Option<f64>>, sign: f64) -> Vec<Layer> {
    let size = |value: &Option<f64>| {
        value
            .filter(|f| f.is_finite() && (*f < 0.0) == (sign < 0.0))
            .map(f64::abs)
    };
    let mut sizes: Vec<_> = grid.values.iter().filter_map(size).collect();
    sizes.sort_by(f64::total_cmp);
    let Some(&largest) = sizes.last() else {
        return Vec::new();
    };
    let inner = (1..BANDS).filter_map(|k| short(sizes[k * sizes.len() / BANDS], 2).parse().ok());
    let mut levels: Vec<_> = [0.0]
        .into_iter()
        .chain(inner.filter(|level| *level < largest))
        .collect();
    levels.dedup();
    let band = |(k, from): (usize, &f64)| {
        let to = levels.get(k + 1).copied();
        let ends = [short(sign * from, 2), short(sign * to.unwrap_or(largest), 2)];
        let (colour, [lower, upper]) = if sign < 0.0 { (BLUE, [1, 0]) } else { (ORANGE, [0, 1]) };
        let areas = grid.areas(|value| size(value).is_some_and(|size| size >= *from && to.is_none_or(|to| size < to)));
        let colour = tint(
            colour,
            if sign < 0.0 {
                0.4 + 0.15 * k as f64
            } else {
                0.1 + 0.15 * k as f64
            },
        );
        Layer::new(
            format!("f: {} to {}", ends[lower], ends[upper]),
            colour,
            Marks::Shade(areas),
        )
    };
    let mut layers: Vec<_> = levels.iter().enumerate().map(band).collect();
    if sign < 0.0 {
        layers.reverse();
    }
    layers
}

/// The values of `y`, `z`, `R` and `S` that do not vary.
fn held(point: &Point, varying: [Argument; 2]) -> Vec<String> {
    let vectors = [
        (Argument::Multiplier as fn(usize) -> Argument, &point.multipliers),
        (Argument::Centre, &point.centre),
    ];
    let vectors = vectors
        .into_iter()
        .flat_map(|(name, values)| values.iter().enumerate().map(move |(k, x)| (name(k), *x)));
    let squares = point.squares.iter().map(|&(i, j, x)| (Argument::Square(i, j), x));
    let matrices = squares
        .chain(point.skew.iter().map(|&(i, j, x)| (Argument::Skew(i, j), x)))
        .filter(|entry| entry.1 != 0.0);
    let note = |(k, (name, x))| {
        if k < MAX_NOTES {
            format!("{name} = {}", short(x, 4))
        } else {
            "...".into()
        }
    };
    vectors
        .chain(matrices)
        .filter(|entry| !varying.contains(&entry.0))
        .take(MAX_NOTES + 1)
        .enumerate()
        .map(note)
        .collect()
}
