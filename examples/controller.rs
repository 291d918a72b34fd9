//! Model predictive control of a cart that has a hard limit on its force, and a soft one on its speed.
//!
//! It fails unless the cart moves as it must: at full force to the speed limit, and then along that.
//!
//! Run it with `cargo run --release --example controller`.

use hyh::{Matrix, Qp, QpError, QpVectors, Soft, Stage, Start};
use std::error::Error;
use std::time::{Duration, Instant};

const HORIZON: usize = 20;
const SAMPLES: u32 = 80;
/// Each stage has the force, the position and the speed. The last has no force.
const VARIABLES: usize = 3 * HORIZON + 2;
const STATES: usize = 2 * (HORIZON + 1);
/// The limits of all stages: on a force, on the speed that follows, on the next force, and so on.
const ROWS: usize = 2 * HORIZON;

/// The cart's dynamics over a tenth of a second.
const A: Matrix<f64> = Matrix::by_rows(&[1.0, 0.1, 0.0, 1.0], 2, 2);
const B: Matrix<f64> = Matrix::new(&[0.005, 0.1], 2, 1);
const Q: Matrix<f64> = Matrix::new(&[10.0, 0.0, 0.0, 1.0], 2, 2);
const R: Matrix<f64> = Matrix::new(&[0.1], 1, 1);
/// The terminal weight solves the Riccati equation, so it is the cost of all later time without limits.
const P: Matrix<f64> = Matrix::new(&[60.2254, 10.1242, 10.1242, 6.0911], 2, 2);

const MAX_FORCE: f64 = 1.0;
const MAX_SPEED: f64 = 0.8;
/// The cost of each unit of speed too much. It exceeds every multiplier, so the limit holds whenever it can.
const SPEEDING_COST: f64 = 1e3;

/// Each is a position and a speed. The second is too fast, so a hard limit would leave no solution.
const STARTS: [[f64; 2]; 2] = [[3.0, 0.0], [3.5, -1.5]];
/// From either start, the cart is in a hurry for at least this many samples.
const HURRIED_SAMPLES: u32 = 20;
const MAX_ERROR: f64 = 1e-6;

fn for_each_row(of_force: f64, of_speed: f64) -> [f64; ROWS] {
    std::array::from_fn(|row| if row % 2 == 0 { of_force } else { of_speed })
}

struct Controller {
    qp: Qp<'static, f64>,
    start: Start,
    plan: [f64; VARIABLES],
    multipliers: [f64; ROWS],
    steps: usize,
}

impl Controller {
    fn new() -> Result<Self, hyh::Error> {
        let inner =
            Stage { a: Some(A), b: Some(B), q: Some(Q), r: Some(R), idxb: &[2, 0], ..Stage::new(1, 2) };
        let mut stages = [inner; HORIZON + 1];
        // The present speed is given, so it has no limit.
        stages[0].idxb = &[0];
        stages[HORIZON] = Stage { q: Some(P), idxb: &[1], ..Stage::new(0, 2) };

        let mut qp = Qp::new(&stages)?;
        let soft = Soft { linear: Some(&for_each_row(f64::INFINITY, SPEEDING_COST)), quadratic: None };
        qp.set_soft(soft, soft)?;
        qp.set_tolerance(1e-9, 0.0)?;
        Ok(Self { qp, start: Start::Cold, plan: [0.0; VARIABLES], multipliers: [0.0; ROWS], steps: 0 })
    }

    /// The best force in that `state`. Nothing here allocates.
    fn force(&mut self, state: [f64; 2]) -> Result<f64, QpError> {
        let mut e = [0.0; STATES];
        e[..2].copy_from_slice(&state);
        let (lower, upper) = (for_each_row(-MAX_FORCE, -MAX_SPEED), for_each_row(MAX_FORCE, MAX_SPEED));
        let vectors = QpVectors { g: None, e: Some(&e), lower: Some(&lower), upper: Some(&upper) };

        let result = self.qp.solve(vectors, self.start, &mut self.plan, None, &mut self.multipliers);
        // A solution, moved on by a stage, is a good guess for the next sample.
        self.start = if result.is_ok() { Start::Shifted } else { Start::Cold };
        self.steps += result?.steps;
        Ok(self.plan[0])
    }
}

fn next_state(state: [f64; 2], force: f64) -> [f64; 2] {
    [0, 1].map(|i| A[(i, 0)] * state[0] + A[(i, 1)] * state[1] + B[(i, 0)] * force)
}

/// The speed of a cart in a hurry, after that many samples.
fn hurried_speed(initial: f64, samples: u32) -> f64 {
    let reach = f64::from(samples) * B[(1, 0)] * MAX_FORCE;
    (-MAX_SPEED).clamp(initial - reach, initial + reach)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("hyh on {}\nposition  speed  steps  us a sample  speed error  final position", hyh::isa());
    for start @ [position, speed] in STARTS {
        let (mut controller, mut state) = (Controller::new()?, start);
        let (mut time, mut error) = (Duration::ZERO, 0.0_f64);
        for sample in 1..=SAMPLES {
            let clock = Instant::now();
            let force = controller.force(state)?;
            time += clock.elapsed();
            state = next_state(state, force);
            if sample <= HURRIED_SAMPLES {
                error = error.max((state[1] - hurried_speed(speed, sample)).abs());
            }
        }
        let (steps, micros) = (controller.steps, 1e6 * (time / SAMPLES).as_secs_f64());
        println!("{position:8.1} {speed:6.1} {steps:6} {micros:12.1} {error:12.1e} {:15.1e}", state[0]);
        if error > MAX_ERROR {
            return Err("the cart has not moved as it must".into());
        }
    }
    Ok(())
}

#[test]
fn the_cart_goes_as_fast_as_it_may_and_stops_at_zero() -> Result<(), Box<dyn Error>> {
    for start in STARTS {
        let (mut controller, mut state) = (Controller::new()?, start);
        for sample in 1..=SAMPLES {
            let force = controller.force(state)?;
            state = next_state(state, force);
            let hurried = hurried_speed(start[1], sample);
            assert!(force.abs() < MAX_FORCE + 1e-8 && state[1].abs() < MAX_SPEED.max(-hurried) + 1e-8);
            if sample <= HURRIED_SAMPLES {
                approx::assert_abs_diff_eq!(state[1], hurried, epsilon = MAX_ERROR);
            }
        }
        approx::assert_abs_diff_eq!(state[..], [0.0, 0.0], epsilon = 1e-3);
    }
    Ok(())
}
