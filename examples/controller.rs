//! Model predictive control of a cart that has limits on its force and its speed.
//!
//! Each step solves a QP by an augmented Lagrangian method. Its Newton systems differ only in the penalties of the few
//! bounds that have become active or inactive, so hyh updates one factorization for the whole run.
//!
//! Run it with `cargo run --release --example controller`.

use hyh::{Matrix, Method, Riccati, Stage};
use std::error::Error;

const HORIZON: usize = 20;
/// Each stage has the force, the position and the speed. The last has no force.
const VARIABLES: usize = 3 * HORIZON + 2;
const STATES: usize = 2 * (HORIZON + 1);

/// The cart's dynamics over a tenth of a second.
const A: Matrix<f64> = Matrix::by_rows(&[1.0, 0.1, 0.0, 1.0], 2, 2);
const B: Matrix<f64> = Matrix::new(&[0.005, 0.1], 2, 1);
const Q: Matrix<f64> = Matrix::new(&[10.0, 0.0, 0.0, 1.0], 2, 2);
const R: Matrix<f64> = Matrix::new(&[0.1], 1, 1);
const MAX_FORCE: f64 = 1.0;
const MAX_SPEED: f64 = 0.8;

const PENALTY: f64 = 1e4;
const TOLERANCE: f64 = 1e-9;
const MAX_NEWTON_STEPS: usize = 200;

/// |z[variable]| ≤ limit.
struct Bound {
    variable: usize,
    limit: f64,
    multiplier: f64,
}

impl Bound {
    /// How far `value`, shifted by the multiplier, lies beyond the limit.
    fn excess(&self, value: f64) -> f64 {
        let shifted = value + self.multiplier / PENALTY;
        shifted - shifted.clamp(-self.limit, self.limit)
    }
}

struct Controller {
    riccati: Riccati<'static, f64>,
    /// The diagonal of the cost, for the line search.
    weights: Vec<f64>,
    bounds: Vec<Bound>,
    penalties: Vec<f64>,
    plan: [f64; VARIABLES],
    newton_steps: usize,
}

impl Controller {
    fn new() -> Result<Self, hyh::Error> {
        let inner =
            Stage { a: Some(A), b: Some(B), q: Some(Q), r: Some(R), idxb: &[0, 2], ..Stage::new(1, 2) };
        let mut stages = [inner; HORIZON + 1];
        // The present speed is given, so it has no bound.
        stages[0].idxb = &[0];
        stages[HORIZON] = Stage { nu: 0, idxb: &[1], ..inner };

        let (mut weights, mut bounds) = (Vec::new(), Vec::new());
        for stage in &stages {
            for &i in stage.idxb {
                let limit = if i < stage.nu { MAX_FORCE } else { MAX_SPEED };
                bounds.push(Bound { variable: weights.len() + i, limit, multiplier: 0.0 });
            }
            weights.extend((0..stage.nu).map(|i| R[(i, i)]).chain((0..stage.nx).map(|i| Q[(i, i)])));
        }
        let penalties = vec![0.0; bounds.len()];
        let riccati = Riccati::new(&stages, &penalties)?;
        Ok(Self { riccati, weights, bounds, penalties, plan: [0.0; VARIABLES], newton_steps: 0 })
    }

    /// The best force in that `state`. Nothing here allocates, unless it fails.
    fn force(&mut self, state: [f64; 2]) -> Result<f64, Box<dyn Error>> {
        // The last plan starts from another state, so the first step is a whole one.
        self.plan = self.newton_point(state)?;
        for _ in 0..MAX_NEWTON_STEPS {
            let target = self.newton_point(state)?;
            let is_minimizer = self.bounds.iter().all(|bound| {
                let side = |value| bound.excess(value).partial_cmp(&0.0);
                side(target[bound.variable]) == side(self.plan[bound.variable])
            });
            let length = if is_minimizer { 1.0 } else { self.line_search(&target) };
            for (value, target) in self.plan.iter_mut().zip(target) {
                *value += length * (target - *value);
            }
            if is_minimizer && self.update_multipliers() < TOLERANCE {
                return Ok(self.plan[0]);
            }
        }
        Err("the QP has not converged".into())
    }

    /// Minimizes the cost, with a penalty on each bound that the plan exceeds.
    fn newton_point(&mut self, state: [f64; 2]) -> Result<[f64; VARIABLES], hyh::Error> {
        let (mut gradient, mut offsets, mut point) = ([0.0; VARIABLES], [0.0; STATES], [0.0; VARIABLES]);
        for (bound, penalty) in self.bounds.iter().zip(&mut self.penalties) {
            let excess = bound.excess(self.plan[bound.variable]);
            *penalty = if excess == 0.0 { 0.0 } else { PENALTY };
            if excess != 0.0 {
                gradient[bound.variable] = bound.multiplier - PENALTY * bound.limit.copysign(excess);
            }
        }
        offsets[..2].copy_from_slice(&state);

        self.riccati.update(&self.penalties, Method::Auto)?;
        self.riccati.solve(Some(&gradient), Some(&offsets), &mut point, None)?;
        self.newton_steps += 1;
        Ok(point)
    }

    /// The share of the way to `target` at which the augmented Lagrangian is least, by bisection on its slope.
    fn line_search(&self, target: &[f64]) -> f64 {
        let step = |i: usize| target[i] - self.plan[i];
        let slope = |length: f64| {
            let value = |i: usize| self.plan[i] + length * step(i);
            let cost: f64 = (0..VARIABLES).map(|i| self.weights[i] * value(i) * step(i)).sum();
            let excesses =
                self.bounds.iter().map(|bound| bound.excess(value(bound.variable)) * step(bound.variable));
            cost + PENALTY * excesses.sum::<f64>()
        };
        let (mut low, mut high) = (0.0, 1.0);
        while high - low > 1e-9 {
            let middle = (low + high) / 2.0;
            if slope(middle) < 0.0 { low = middle } else { high = middle }
        }
        high
    }

    /// Returns the most by which a bound is violated, or has a multiplier though it is not reached.
    fn update_multipliers(&mut self) -> f64 {
        let mut violation = 0.0;
        for bound in &mut self.bounds {
            let multiplier = PENALTY * bound.excess(self.plan[bound.variable]);
            violation = f64::max(violation, (multiplier - bound.multiplier).abs() / PENALTY);
            bound.multiplier = multiplier;
        }
        violation
    }
}

fn next_state(state: [f64; 2], force: f64) -> [f64; 2] {
    [0, 1].map(|i| A[(i, 0)] * state[0] + A[(i, 1)] * state[1] + B[(i, 0)] * force)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut controller, mut state) = (Controller::new()?, [3.0, 0.0]);
    println!("time  position   speed   force");
    for step in 0..=80 {
        let force = controller.force(state)?;
        if step % 5 == 0 {
            println!("{:4.1} {:9.3} {:7.3} {force:7.3}", f64::from(step) / 10.0, state[0], state[1]);
        }
        state = next_state(state, force);
    }
    println!("{} Newton steps, on {}", controller.newton_steps, hyh::isa());
    Ok(())
}

#[test]
fn the_cart_goes_as_fast_as_it_may_and_stops_at_zero() -> Result<(), Box<dyn Error>> {
    let (mut controller, mut state) = (Controller::new()?, [3.0, 0.0]);
    for step in 1..=80 {
        let force = controller.force(state)?;
        state = next_state(state, force);
        assert!(force.abs() < MAX_FORCE + 1e-8 && state[1].abs() < MAX_SPEED + 1e-8);
        if step <= 20 {
            approx::assert_abs_diff_eq!(state[1], -MAX_SPEED.min(f64::from(step) / 10.0), epsilon = 1e-6);
        }
    }
    approx::assert_abs_diff_eq!(state[..], [0.0, 0.0], epsilon = 1e-3);
    Ok(())
}
