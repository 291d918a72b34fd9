//! An update that switches to refactoring at a chosen stage. hyh has no such call, so it is put together from two
//! problems: the stages after the switch are updated, and those up to it are refactored.

use crate::case::Job;
use crate::common::Matrix;
use crate::common::ocp::{Ocp, Stage};
use crate::shared::Shared;
use crate::support::problem::Problem;
use hyh::Method;

pub struct Switch {
    at: usize,
    /// The stages up to the switch, and the number of their rows.
    head: Shared,
    head_rows: usize,
    /// Unless the switch is at the last stage: the stages after it, and alone the stage that stands for them in `head`.
    rest: Option<[Shared; 2]>,
}

impl Switch {
    pub fn new(problem: &Problem, at: usize) -> Self {
        let Problem { ocp, sigma } = problem;
        let (terminal, head_rows) = (ocp.stages.get(at + 1).map(cost_of_states), ocp.first_row(at + 1));
        let part = |stages, sigma: &[f64]| {
            Shared::new(&Problem { ocp: Ocp { stages, ..*ocp }, sigma: sigma.into() })
        };
        let head = part([&ocp.stages[..=at], terminal.as_slice()].concat(), &sigma[..head_rows]);
        let rest = terminal.map(|terminal| [Shared::new(&problem.tail(at + 1)), part(vec![terminal], &[])]);
        Self { at, head, head_rows, rest }
    }

    /// A job that goes to each of `sigmas` in turn. A real switch has no terminal stage, so its time is taken off.
    pub fn updates(&self, sigmas: &[Vec<f64>]) -> Job {
        let name = format!("switch at {}", self.at);
        let (early, late): (Vec<_>, Vec<_>) = sigmas
            .iter()
            .map(|sigma| (sigma[..self.head_rows].to_vec(), sigma[self.head_rows..].to_vec()))
            .unzip();
        let mut head = self.head.updates(&name, &early, Method::Refactor);
        let Some([tail, terminal]) = &self.rest else { return head };
        let mut tail = tail.guarded_updates("", &late);
        let terminal = terminal.updates("", &vec![vec![]; sigmas.len()], Method::Refactor);
        let both = move || {
            (tail.run)();
            (head.run)();
        };
        Job::new(name, both).of_calls(sigmas.len()).less(terminal.run)
    }
}

/// A last stage with the states of `stage` and their dense weight, and nothing else.
fn cost_of_states(stage: &Stage) -> Stage {
    let states = stage.nu..stage.hessian.rows;
    let (none, hessian) = (Matrix::zeros(0, states.len()), stage.hessian.select(states.clone(), states));
    Stage { nu: 0, dynamics: none.clone(), hessian, rows: none, idxb: vec![], row_major: false }
}
