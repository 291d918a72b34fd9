//! Copies the caller's stages into `fact`.

#![forbid(unsafe_code)]

use super::cancellation::SquaredNorms;
use super::layout::Fact;
use super::refactor::Recursion;
use super::stage::{Shared, StoredStage};
use super::{Failure, Report, convexity, penalties};
use crate::dense::copy::{self, Part};
use crate::indices::Indices;
use crate::matrix::{Mat, MatMut, Stored};
use crate::padded::{Padded, mirrored};
use crate::simd::{Vector, kernel};

/// `None` is zero.
type Matrix<T> = Option<Stored<Mat<T>>>;

/// The matrices of one stage.
#[derive(Clone, Copy)]
pub struct StageData<'a, T> {
    pub a: Matrix<T>,
    pub b: Matrix<T>,
    pub q: Matrix<T>,
    pub r: Matrix<T>,
    pub s: Matrix<T>,
    pub c: Matrix<T>,
    pub d: Matrix<T>,
    pub idxb: Indices<'a>,
}

/// Fills a new `fact` with the `stages`, and factors each while it is still in the cache.
pub fn load_and_factor<'a, V: Vector>(
    fact: Fact<V::Real>,
    stages: &dyn Fn(usize) -> Option<StageData<'a, V::Real>>,
    sigma: Option<Mat<V::Real>>,
    report: &mut Report,
) -> Result<(), Failure> {
    penalties::store::<V>(fact, sigma, 0..fact.totals().penalties);
    let (mut recursion, mut result) = (Recursion::<V>::new(fact, report), Ok(()));
    let mut both = [None, None];
    // The stages before one that fails are kept too, since an update may yet succeed.
    for j in (0..fact.stages()).rev() {
        both[j % 2] = stages(j);
        if let Some(data) = &both[j % 2] {
            load::<V::Narrow>(fact, j, data, both[1 - j % 2].as_ref());
        }
        result = result.and_then(|()| recursion.factor(j..j + 1));
    }
    result
}

/// Replaces the data of stage `j`, and leaves it and the stages before it to the next update.
pub fn set_stage<V: Vector>(fact: Fact<V::Real>, j: usize, data: &StageData<V::Real>) {
    for shared in [Shared::Cost, Shared::Dynamics] {
        unshare::<V::Narrow>(fact, j, shared);
    }
    load::<V::Narrow>(fact, j, data, None);
    let is_convex = |j: usize| fact.stage::<V::Narrow>(j).status().is_convex;
    let convex_from = (0..fact.status().convex_from).rfind(|&j| !is_convex(j)).map_or(0, |j| j + 1);
    fact.change_status(|status| {
        (status.valid_from, status.convex_from) = (status.valid_from.max(j + 1), convex_from);
        status.per_curvature = None;
    });
}

/// Replaces the shift, and leaves all stages to the next update.
pub fn set_shift<V: Vector>(fact: Fact<V::Real>, shift: V::Real) {
    fact.change_status(|status| {
        (status.shift, status.valid_from, status.convex_from) = (shift, fact.stages(), 0);
        status.per_curvature = None;
    });
    (0..fact.stages()).rev().for_each(|j| convexity::judge_cost::<V::Narrow>(fact, j, false));
}

/// Gives a copy of its `data` to the stages before `j` that share them, so that stage `j` is free to change.
fn unshare<N: Vector>(fact: Fact<N::Real>, j: usize, data: Shared) {
    let stage = fact.stage::<N>(j);
    let mut sharers = (0..j).rev().map(|j| fact.stage::<N>(j)).take_while(|other| other.shares(data, stage));
    if let Some(heir) = sharers.next() {
        heir.own(data);
        copy::copy::<N>(stage.flat(data).view().read_only(), heir.flat(data).view(), Part::All);
        sharers.for_each(|other| other.share(data, heir));
    }
}

/// `later` is what the next stage was loaded from, if those matrices are still there.
#[inline(never)]
fn load<N: Vector>(
    fact: Fact<N::Real>,
    j: usize,
    data: &StageData<N::Real>,
    later: Option<&StageData<N::Real>>,
) {
    kernel!(N, {
        let (stage, next) = (fact.stage::<N>(j), fact.after::<N>(j));
        let alike = |data| next.filter(|&next| stage.can_share(data, next));

        // Matrices that the caller has passed for the next stage too need not even be read.
        let is_repeated = later.is_some_and(|later| data.a == later.a && data.b == later.b);
        let mut owner = alike(Shared::Dynamics).filter(|_| is_repeated);
        if owner.is_none() {
            stage.own(Shared::Dynamics);
            read_transposed(stage, [&data.b, &data.a], stage.dynamics());
            owner = alike(Shared::Dynamics).filter(|next| are_equal(stage.dynamics(), next.dynamics()));
        }
        owner.inspect(|&next| stage.share(Shared::Dynamics, next));
        let norms = if let Some(next) = owner { next.status().norms } else { SquaredNorms::of(stage) };

        let is_repeated =
            later.is_some_and(|later| data.q == later.q && data.r == later.r && data.s == later.s);
        let mut owner = alike(Shared::Cost).filter(|_| is_repeated);
        if owner.is_none() {
            stage.own(Shared::Cost);
            read_cost(stage, data, fact.scratch().square(stage.vectors()));
            owner = alike(Shared::Cost).filter(|next| are_equal(stage.cost().flat(), next.cost().flat()));
        }
        owner.inspect(|&next| stage.share(Shared::Cost, next));

        read_transposed(stage, [&data.d, &data.c], stage.general_rows());
        stage.set_bounds(data.idxb);
        // The factorization finds a NaN in the other data, but skips the rows that have no penalty.
        let has_finite_rows = stage.general_rows().is_finite();
        stage.change_status(|status| (status.norms, status.has_finite_rows) = (norms, has_finite_rows));
    });
    convexity::judge_cost::<N>(fact, j, true);
}

/// Fills `to` with the transpose of (X Y), for an X with a column for each input and a Y with one for each state.
#[inline(always)]
fn read_transposed<N: Vector>(stage: StoredStage<N>, [x, y]: [&Matrix<N::Real>; 2], to: Padded<N>) {
    if to.width() > 0 {
        copy::pad::<N>(to.view(), stage.dims.n());
        read::<N>(x, Reading::Transposed, to.view().rows(0..stage.dims.nu));
        read::<N>(y, Reading::Transposed, to.view().rows(stage.dims.nu..stage.dims.n()));
    }
}

/// Puts the cost together in the `square`, and packs it.
#[inline(always)]
fn read_cost<N: Vector>(stage: StoredStage<N>, data: &StageData<N::Real>, square: Padded<N>) {
    let (inputs, states) = (0..stage.dims.nu, stage.dims.nu..stage.dims.n());
    copy::pad::<N>(square.view(), states.end);
    read::<N>(&data.r, Reading::Lower, square.view().part(inputs.clone(), inputs.clone()));
    read::<N>(&data.s, Reading::Transposed, square.view().part(states.clone(), inputs));
    read::<N>(&data.q, Reading::Lower, square.view().part(states.clone(), states));
    for i in 0..stage.vectors() {
        let (from, to) = (square.cols(i * N::LANES..(i + 1) * N::LANES).below(i), stage.cost().panel(i));
        to.set_square(0, mirrored(from.square(0)));
        for down in 1..to.vectors() {
            to.set_square(down, from.square(down));
        }
    }
}

/// A weight is symmetric, and every other matrix is kept transposed.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Lower,
    Transposed,
}

#[inline(always)]
fn read<N: Vector>(from: &Matrix<N::Real>, reading: Reading, to: MatMut<N::Real>) {
    let Some(from) = from else { return to.clear() };
    let (is_lower, to) = (reading == Reading::Lower, &to);
    read_matrix::<N>(if is_lower { *from } else { from.transpose() }, to, is_lower);
}

#[inline(always)]
fn read_matrix<N: Vector>(from: Stored<Mat<N::Real>>, to: &MatMut<N::Real>, is_lower: bool) {
    kernel!(N, { copy::read_whole::<N>(from, *to, is_lower) })
}

#[inline(always)]
fn are_equal<N: Vector>(first: Padded<N>, second: Padded<N>) -> bool {
    for col in 0..first.width() {
        for i in 0..first.vectors() {
            if !N::all(first.get(i, col).equal(second.get(i, col))) {
                return false;
            }
        }
    }
    true
}
