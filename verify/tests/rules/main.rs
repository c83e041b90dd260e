//! The checker against exact arithmetic, with a module for each rule.
//!
//! Each rule has near misses that it must reject, beside the steps that just hold, and seeded
//! properties. `EXBOX_EFFORT=100` runs a hundred times as many cases of each property.

mod dice;
mod gibbs;
mod grid;
mod landscape;
mod model;
mod oracle;
mod planted;
mod script;
mod stepped;

mod algebra;
mod basin;
mod binary;
mod blocks;
mod bowl;
mod cases;
mod claim;
mod composite;
mod cone;
mod convex;
mod costs;
mod dependencies;
mod derive;
mod descent;
mod either;
mod enclosures;
mod entropy;
mod exact;
mod exclude;
mod exists;
mod explanation;
mod file;
mod fitting;
mod following;
mod forged_conflicts;
mod growth;
mod half_line;
mod identity;
mod integral;
mod kink;
mod ledger;
mod lemma;
mod lesson;
mod limits;
mod line;
mod logarithm;
mod narrow;
mod nested;
mod problem;
mod propagate;
mod ray;
mod sentence;
mod series;
mod signs;
mod slopes;
mod strict;
mod taylor;
mod touching;
mod unique;
mod work;
