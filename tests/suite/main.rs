//! The tests that use exbox from outside, one module for each topic.

mod ampl;
mod audit;
mod bulk;
mod campaign;
mod cluster;
mod desk;
mod enlarge;
mod explain;
mod formal;
mod layers;
mod learning;
mod local;
mod nonsmooth;
mod paper;
mod plot;
mod read;
mod regress;
mod replies;
mod restated;
mod solve;
mod study;
mod text;
mod trim;
mod verdict;
mod write;
