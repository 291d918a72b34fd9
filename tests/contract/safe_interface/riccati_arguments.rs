//! Wrong arguments of `Riccati`.

use super::spoil::{Argument, check_arguments};
use crate::riccati::{Getter, Shape};
use crate::support::{Layout, Memory, WatchedRiccati, refused};
use hyh::{Error, Matrix, Method, Riccati, Stage};

const SHAPE: Shape = Shape { nu: 2, nx: 3, nb: 2, nc: 4 };
/// The lengths of `sigma`, `z` and `lambda` for three such stages.
const ROWS: usize = 18;
const VARIABLES: usize = 15;
const STATES: usize = 9;
/// Those of their `gains`, and of the `blocks` of their covariances.
const GAINS: usize = 18;
const COVARIANCES: usize = 75;

const PLAIN: Stage<f64> = Stage {
    nc: SHAPE.nc,
    r: Some(Matrix::new(&[1.0, 0.0, 0.0, 1.0], 2, 2)),
    idxb: &[0, 4],
    ..Stage::new(SHAPE.nu, SHAPE.nx)
};

/// Runs a call on a factorization of three plain stages. After a refusal, not a bit of it may have changed.
fn on_a_factorization<V>(call: impl FnOnce(&mut Riccati<f64>) -> Result<V, Error>) -> Result<(), Error> {
    let mut riccati = WatchedRiccati::new(Memory::new(Riccati::bytes(&[PLAIN; 3]), Layout::TIGHT));
    riccati.change(|riccati| riccati.factor(&[PLAIN; 3], &[1.0; ROWS])).expect("a factorization");
    let (before, result) = (riccati.snapshot(), riccati.change(call).map(drop));
    assert!(refused(result).is_none() || riccati.snapshot() == before, "{result:?}, but it wrote");
    result
}

#[test]
fn vectors() {
    let sigma = || [Argument::vector("sigma", ROWS)];
    check_arguments(sigma(), &|[sigma]| Riccati::new(&[PLAIN; 3], sigma.slice()).map(drop));
    check_arguments(sigma(), &|[sigma]| {
        on_a_factorization(|riccati| riccati.factor(&[PLAIN; 3], sigma.slice()))
    });
    for method in [Method::Auto, Method::LowRank, Method::Refactor] {
        check_arguments(sigma(), &|[sigma]| {
            on_a_factorization(|riccati| riccati.update(sigma.slice(), method))
        });
    }
    let [g, z, rg] = ["g", "z", "rg"].map(|name| Argument::vector(name, VARIABLES));
    let [e, lambda, re] = ["e", "lambda", "re"].map(|name| Argument::vector(name, STATES));
    check_arguments([&g, &e, &z, &lambda].map(Argument::clone), &|[g, e, z, lambda]| {
        on_a_factorization(|riccati| {
            riccati.solve(Some(g.slice()), Some(e.slice()), z.slice_mut(), Some(lambda.slice_mut()))
        })
    });
    let (gains, offsets) = (Argument::vector("gains", GAINS), Argument::vector("offsets", VARIABLES));
    check_arguments([g.clone(), e.clone(), gains, offsets], &|[g, e, gains, offsets]| {
        on_a_factorization(|riccati| {
            riccati.policy(
                Some(g.slice()),
                Some(e.slice()),
                Some(gains.slice_mut()),
                Some(offsets.slice_mut()),
            )
        })
    });
    check_arguments([Argument::vector("blocks", COVARIANCES)], &|[blocks]| {
        on_a_factorization(|riccati| riccati.covariances(blocks.slice_mut()))
    });
    check_arguments([g, e, z, lambda, rg, re], &|[g, e, z, lambda, rg, re]| {
        let [g, e, lambda] = [g, e, lambda].map(|vector| Some(vector.slice()));
        on_a_factorization(|riccati| {
            riccati.residual(g, e, z.slice(), lambda, Some(rg.slice_mut()), Some(re.slice_mut()))
        })
    });
}

#[test]
fn getters() {
    for (getter, name) in Getter::ALL.into_iter().zip(["l", "k", "p"]) {
        let (rows, cols) = getter.shape(SHAPE);
        let get = |stage, output: &mut Argument| {
            on_a_factorization(|riccati| getter.call(riccati, stage, output.view_mut()))
        };
        check_arguments([Argument::matrix(name, rows, cols).taken_by_rows_too()], &|[output]| get(2, output));
        for stage in [3, usize::MAX] {
            assert_eq!(refused(get(stage, &mut Argument::matrix(name, rows, cols))), Some("stage"));
        }
    }
}

/// Gives `stage` as stage 1 to a factorization and to `set_stage`. Returns their messages if they refuse it.
fn refusals(stage: Stage<f64>) -> [Option<String>; 2] {
    let results = [
        ("stages", on_a_factorization(|riccati| riccati.factor(&[PLAIN, stage, PLAIN], &[1.0; ROWS]))),
        ("data", on_a_factorization(|riccati| riccati.set_stage(1, &stage))),
    ];
    results.map(|(name, result)| {
        let Err(Error::Invalid(invalid)) = result else { return None };
        assert_eq!((invalid.argument(), invalid.stage()), (name, Some(1)), "{invalid}");
        Some(invalid.to_string())
    })
}

#[track_caller]
fn assert_names(message: &Option<String>, field: &str) {
    let named = message.as_ref().and_then(|message| message.strip_prefix("stage 1: ")?.split(' ').next());
    assert!(
        named.is_some_and(|named| named == field || named.strip_prefix("ld") == Some(field)),
        "{field}: {message:?}"
    );
}

#[test]
fn the_matrices_of_a_stage() {
    let Shape { nu, nx, nc, .. } = SHAPE;
    let fields = [
        ("a", nx, nx),
        ("b", nx, nu),
        ("q", nx, nx),
        ("r", nu, nu),
        ("s", nu, nx),
        ("c", nc, nx),
        ("d", nc, nu),
    ];
    for (k, (field, rows, cols)) in fields.into_iter().enumerate() {
        let valid = Argument::matrix(field, rows, cols).taken_by_rows_too();
        let with = |matrix: &Argument| {
            refusals(SHAPE.describe(std::array::from_fn(|i| (i == k).then(|| matrix.view())), PLAIN.idxb))
        };
        assert_eq!(with(&valid), [None, None]);
        for (wrong, _) in valid.spoiled() {
            with(&wrong).iter().for_each(|message| assert_names(message, field));
        }
    }
}

#[test]
fn the_bounds_and_dimensions_of_a_stage() {
    for idxb in [&[0, 5], &[0, usize::MAX]] {
        refusals(Stage { idxb, ..PLAIN }).iter().for_each(|message| assert_names(message, "idxb[1]"));
    }
    for size in [1, usize::MAX] {
        let resized = [
            ("nu", Stage { nu: size, ..PLAIN }),
            ("nx", Stage { nx: size, ..PLAIN }),
            ("nb", Stage { idxb: &[0], ..PLAIN }),
            ("nc", Stage { nc: size, ..PLAIN }),
        ];
        for (field, stage) in resized {
            let result = on_a_factorization(|riccati| riccati.set_stage(1, &stage));
            assert_eq!(refused(result), Some("data"));
            assert_names(&result.err().map(|error| error.to_string()), field);
        }
    }
    for stage in [3, usize::MAX] {
        assert_eq!(refused(on_a_factorization(|riccati| riccati.set_stage(stage, &PLAIN))), Some("stage"));
    }
}

#[test]
fn no_stages_or_huge_ones() {
    const MAX: usize = usize::MAX;
    let huge =
        [(MAX, 0, 0), (0, MAX, 0), (0, 0, MAX), (MAX, MAX, MAX), (1 << 63, 1 << 63, 0), (0, 1 << 32, 0)]
            .map(|(nu, nx, nc)| vec![Stage::<f64> { nc, ..Stage::new(nu, nx) }; 2]);
    huge.iter().for_each(|stages| assert_eq!(Riccati::bytes(stages), MAX, "{:?}", stages[0]));
    for stages in huge.into_iter().chain([vec![]]) {
        assert_eq!(refused(Riccati::new(&stages, &[])), Some("stages"), "{stages:?}");
        assert_eq!(refused(on_a_factorization(|riccati| riccati.factor(&stages, &[]))), Some("stages"));
    }
}

#[test]
fn more_stages_than_there_is_room_for() {
    assert_eq!(
        refused(on_a_factorization(|riccati| riccati.factor(&[PLAIN; 4], &[1.0; 24]))),
        Some("memory")
    );
    assert_eq!(refused(Riccati::with_capacity(&[PLAIN; 3]).factor(&[PLAIN; 4], &[1.0; 24])), Some("memory"));
}

#[test]
fn nothing_is_factored_at_first() {
    let mut memory = Memory::new(Riccati::bytes(&[PLAIN; 3]), Layout::TIGHT);
    // What an earlier borrower has left does not count.
    Riccati::borrowing(memory.bytes()).factor(&[PLAIN; 3], &[1.0; ROWS]).expect("a factorization");
    for mut riccati in
        [Riccati::with_capacity(&[PLAIN; 3]), Riccati::borrowing(memory.bytes()), Riccati::borrowing(&mut [])]
    {
        let results = [
            riccati.update(&[1.0; ROWS], Method::Auto).map(drop),
            riccati.set_shift(1.0),
            riccati.set_stage(0, &PLAIN),
            riccati.solve(None, None, &mut [0.0; VARIABLES], None),
            riccati.residual(None, None, &[0.0; VARIABLES], None, None, None),
            riccati.policy(None, None, Some(&mut [0.0; GAINS]), None),
            riccati.covariances(&mut [0.0; COVARIANCES]),
            riccati.gain(0, Argument::matrix("k", SHAPE.nu, SHAPE.nx).view_mut()),
        ];
        assert_eq!(results, [Err(Error::NotFactored); 8]);
    }
}
