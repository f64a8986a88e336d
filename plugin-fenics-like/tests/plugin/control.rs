//! The controller on made-up histories.

use fosls_plugin::{Controller, Decision, Effort, Ending, Error, MeshError, Plan, Summary};

const MAX_DOFS: usize = 100_000;

fn controller() -> Controller {
    Controller::new(MAX_DOFS, 50)
}

/// A smooth 2D level with ten unknowns to a cell, whose error falls like 1 / cells.
fn level(cells: usize, error: f64) -> Summary {
    let mut level = Summary::new(2, cells, 10 * cells);
    (level.effort, level.error) = (Some(Effort::Routine), Some(error));
    (level.total_share, level.needed_cells) = (error, error * cells as f64);
    level
}

fn with(mut level: Summary, change: impl FnOnce(&mut Summary)) -> Summary {
    change(&mut level);
    level
}

fn overshooting(cells: usize) -> Summary {
    with(level(cells, 0.5), |level| level.overshoots = true)
}

fn thorough(level: Summary) -> Summary {
    with(level, |level| level.effort = Some(Effort::Thorough))
}

#[track_caller]
fn plan(decision: Decision) -> Plan {
    match decision {
        Decision::Refine(plan) => plan,
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn ending(decision: Decision) -> &'static str {
    match decision {
        Decision::Stop(ending) => ending.name(),
        other => panic!("{other:?}"),
    }
}

fn confirms(decision: Decision) -> bool {
    matches!(decision, Decision::Confirm(Effort::Thorough))
}

#[test]
fn a_level_converges_only_if_its_error_is_at_most_what_is_allowed() {
    assert_eq!(ending(controller().decide(&level(100, 1.0))), "converged");
    for error in [1.001, 3.0, f64::INFINITY, f64::NAN] {
        assert!(!plan(controller().decide(&level(100, error))).keep);
    }
}

#[test]
fn a_tolerance_needs_both_eta_and_the_error() {
    let decide =
        |eta, error| controller().decide(&with(thorough(level(100, error)), |l| l.eta = Some(eta)));
    assert_eq!(ending(decide(0.9, 0.9)), "converged");
    assert!(!plan(decide(1.1, 0.1)).keep);
    assert!(!plan(decide(0.1, 1.1)).keep);
}

#[test]
fn no_level_converges_without_an_estimate() {
    let mut controller = controller();
    let bare = Summary::new(2, 100, 1000);
    let first = controller.decide(&bare);
    assert!(matches!(first, Decision::Confirm(Effort::Routine)));
    let failed = with(bare, |level| level.effort = Some(Effort::Routine));
    assert_eq!(ending(controller.decide(&failed)), "round_off");
}

#[test]
fn rough_data_are_searched_thoroughly_before_a_level_is_believed() {
    let rough = |cells, error| with(level(cells, error), |level| level.has_rough_data = true);
    let mut controller = controller();
    plan(controller.decide(&rough(100, 5.0)));
    assert!(confirms(controller.decide(&rough(170, 0.5))));
    let confirmed = controller.clone().decide(&thorough(rough(170, 0.6)));
    assert_eq!(ending(confirmed), "converged");

    // Once the routine search has missed a feature, it is not trusted for some levels.
    plan(controller.decide(&thorough(rough(170, 80.0))));
    for (cells, error) in [(200, 40.0), (300, 20.0), (400, 10.0), (500, 5.0)] {
        assert!(confirms(controller.decide(&rough(cells, error))));
        plan(controller.decide(&thorough(rough(cells, error))));
    }
    plan(controller.decide(&rough(600, 2.0)));
}

#[test]
fn a_run_that_follows_its_plans_converges_without_a_much_finer_mesh_than_it_needs() {
    for (dim, most_growth) in [(2, 1.7), (3, 1.7_f64.powf(1.5))] {
        let (mut controller, mut cells) = (controller(), 50);
        let stop = loop {
            let made = with(level(cells, 5000.0 / cells as f64), |level| level.dim = dim);
            match controller.decide(&made) {
                Decision::Refine(plan) => {
                    assert!(plan.cells > cells as f64 && plan.cells <= most_growth * cells as f64);
                    cells = plan.cells.ceil() as usize;
                }
                stop => break stop,
            }
        };
        assert_eq!(ending(stop), "converged");
        assert!((5000..5300).contains(&cells), "{cells}");
    }
}

#[test]
fn a_mesh_grows_slowly_while_its_layers_are_unresolved_and_faster_once_it_stalls() {
    let rough = with(level(1000, 50.0), |level| level.roughness = 0.2);
    let smooth = plan(controller().decide(&level(1000, 50.0))).cells;
    let mut controller = controller();
    let plans = [0; 3].map(|_| plan(controller.decide(&rough)).cells);
    assert!(1000.0 < plans[0] && plans[0] < 0.8 * smooth);
    assert!(plans[2] / plans[1] > 1.1 * plans[1] / plans[0]);
}

#[test]
fn a_first_mesh_near_its_goal_is_bisected_unless_it_hides_a_layer() {
    let marks = |level| plan(controller().decide(&level)).prefers_marks;
    assert!(marks(level(100, 2.0)));
    assert!(!marks(level(100, 20.0)));
    assert!(!marks(with(level(100, 2.0), |l| l.has_thin_layer = true)));
    assert!(marks(with(level(100, 20.0), |l| l.suits_bisection = true)));
    let mut controller = controller();
    let all = [100, 110, 120, 130].map(|n| plan(controller.decide(&level(n, 2.0))).prefers_marks);
    assert_eq!(all, [true, true, true, false]);
}

#[test]
fn meshes_of_the_largest_size_end_a_run_once_they_stop_growing_and_improving() {
    let last = |history: [(usize, f64); 3]| {
        let mut controller = controller();
        for (cells, error) in &history[..2] {
            let plan = plan(controller.decide(&level(*cells, *error)));
            assert!(10.0 * plan.cells <= MAX_DOFS as f64);
        }
        controller.decide(&level(history[2].0, history[2].1))
    };
    let stalled = last([(9500, 9.0), (9400, 8.8), (9450, 8.9)]);
    assert_eq!(ending(stalled), "max_dofs");
    plan(last([(9500, 9.0), (9400, 6.0), (9450, 4.0)]));
    // Bisection goes on until it meets the limit itself.
    plan(last([(9000, 9.0), (9100, 8.8), (9200, 8.7)]));
    plan(last([(950, 9.0), (940, 8.8), (945, 8.9)]));
}

#[test]
fn the_last_level_and_round_off_end_a_run() {
    let mut short = Controller::new(MAX_DOFS, 2);
    plan(short.decide(&level(100, 9.0)));
    assert_eq!(ending(short.decide(&level(170, 5.0))), "max_levels");
    let noisy = |share| {
        with(level(100, 0.1), |l| {
            (l.eta, l.round_off) = (Some(9.0), share)
        })
    };
    assert_eq!(ending(controller().decide(&noisy(0.5))), "round_off");
    plan(controller().decide(&noisy(0.01)));
}

#[test]
fn an_overshoot_gets_three_more_levels_which_cannot_undo_convergence() {
    let mut controller = controller();
    let first = plan(controller.decide(&overshooting(100)));
    assert!(first.keep && !first.coarsens);
    let cured = controller.clone().decide(&level(120, 0.5));
    assert_eq!(ending(cured), "converged");
    assert!(plan(controller.decide(&overshooting(120))).keep);
    assert!(!plan(controller.decide(&level(140, 1.2))).keep);
    let last = controller.clone().decide(&overshooting(160));
    assert_eq!(ending(last), "converged");
    assert!(matches!(
        controller.decide(&level(160, 1.1)),
        Decision::FallBack
    ));
}

#[test]
fn after_convergence_a_limit_is_no_fault_but_a_failure_is() {
    let limit = MAX_DOFS;
    let errors = || {
        [
            Error::TooManyDofs {
                dofs: 2 * limit,
                limit,
            },
            Error::LayerTooThin,
            Error::OutOfMemory,
            Error::External("the callback failed".into()),
            Error::Mesh(MeshError::NoCells),
        ]
    };
    let names =
        |controller: &Controller| errors().map(|e| controller.conclude(Ending::from(e)).name());
    let mut controller = controller();
    plan(controller.decide(&level(100, 9.0)));
    let before = ["max_dofs", "round_off", "failed", "failed", "failed"];
    assert_eq!(names(&controller), before);
    plan(controller.decide(&overshooting(170)));
    let after = ["converged", "converged", "converged", "failed", "failed"];
    assert_eq!(names(&controller), after);
}
