//! The solve stage: one factor for many right-hand sides, guesses, and the method.

use crate::support::{form, refine_uniformly};
use fosls_plugin::traits::{Factorization, LinearSolver, Point};
use fosls_plugin::{
    AdaptiveSolver, Bisection, Boundary, DirichletBC, Effort, Error, Factor, Form, Function,
    Functional, Goals, Mesh, Method, Multifrontal, NeumannBC, Outflow, Problem, RobinBC, estimate,
    minimize, solve,
};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const EPSILON: f64 = 0.01;
const POINTS: [Point; 3] = [[0.3, 0.7, 0.0], [1.0, 0.4, 0.0], [0.55, 0.05, 0.0]];

/// Counts its factorisations, and their uses.
#[derive(Default)]
struct Counting {
    factors: AtomicUsize,
    solves: Arc<AtomicUsize>,
}

struct Counted(Box<dyn Factorization>, Arc<AtomicUsize>);

impl LinearSolver for Counting {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        self.factors.fetch_add(1, Relaxed);
        let factor = Multifrontal.factorize(form)?;
        Ok(Box::new(Counted(factor, self.solves.clone())))
    }

    fn is_direct(&self) -> bool {
        true
    }
}

impl Factorization for Counted {
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error> {
        self.1.fetch_add(1, Relaxed);
        self.0.solve(vector)
    }
}

fn square() -> Mesh {
    refine_uniformly(Mesh::unit_square(), 2)
}

#[track_caller]
fn assert_matches(found: &Function, u: impl Fn(Point) -> f64, tolerance: f64) {
    let size = POINTS.iter().map(|&x| u(x).abs()).fold(0.0, f64::max);
    for x in POINTS {
        let error = (found.eval(x).unwrap().u - u(x)).abs();
        assert!(error <= tolerance * size, "{error:e} at {x:?}");
    }
}

#[test]
fn one_factor_solves_twenty_right_hand_sides() {
    let mut method = Method::default();
    (method.functional, method.inflow_flux_term) = (Functional::G3, true);
    let problem = Problem::new(EPSILON, |[_, y, _]: Point| [1.0 + y, 0.5])
        .with_c(2.0)
        .with_bc(DirichletBC::new(0.0, Boundary::All))
        .with_bc(NeumannBC::new(0.0, Boundary::Groups(vec![1])))
        .with_bc(RobinBC::new(3.0, 0.0, Boundary::Groups(vec![4])))
        .with_method(method);
    let (mut form, solver) = (form(&problem, square(), 1), Counting::default());
    let factor = Factor::new(&form, &solver).unwrap();
    for n in 0..20 {
        // Quadratics, which the space holds exactly.
        let (a, b) = (f64::from(n).cos(), f64::from(n).sin());
        let u = move |[x, y, _]: Point| a * x * x + b * x * y + y;
        let slope = move |[x, y, _]: Point| [2.0 * a * x + b * y, b * x + 1.0];
        let transport = move |x: Point| (1.0 + x[1]) * slope(x)[0] + 0.5 * slope(x)[1];
        let f = move |x: Point| -2.0 * EPSILON * a + transport(x) + 2.0 * u(x);
        form.set_f(f).unwrap();
        form.set_g(0, u).unwrap();
        form.set_g(1, move |x: Point| -EPSILON * slope(x)[0])
            .unwrap();
        let robin = move |x: Point| EPSILON * slope(x)[1] + 3.0 * u(x);
        form.set_g(2, robin).unwrap();
        assert_matches(&minimize(&form, &factor, None).unwrap().solution, u, 1e-10);
    }
    assert_eq!(solver.factors.load(Relaxed), 1);
    let last = minimize(&form, &factor, None).unwrap();
    let found = estimate(
        form.problem(),
        &last,
        &Goals::accuracy(1e-6),
        Effort::Routine,
    );
    assert!(found.unwrap().errors.rms < 1e-10);
}

#[test]
fn scales_are_kept_for_later_meshes_but_not_for_another_equation() {
    let coarse = form(&channel(1.0), Mesh::unit_square(), 1);
    let stiff = |[x, ..]: Point| 1e6 * x;
    let values = |problem: &Problem| {
        solve(&form(problem, square(), 1))
            .unwrap()
            .values()
            .to_vec()
    };
    let fix = |problem: Problem| problem.with_scales_of(coarse.function_space()).unwrap();
    let (free, fixed) = (channel(1.0).with_c(stiff), fix(channel(1.0).with_c(stiff)));
    assert_ne!(values(&fixed), values(&free));
    assert_eq!(
        values(&fix(fix(channel(1.0)).with_c(stiff))),
        values(&fixed)
    );
}

fn channel(c: f64) -> Problem {
    Problem::new(EPSILON, [1.0, 0.5])
        .with_c(c)
        .with_f(move |[x, y, _]: Point| y + 0.5 * x + c * x * y)
        .with_bc(DirichletBC::new(|[x, y, _]: Point| x * y, Boundary::All))
}

#[test]
fn analytic_layers_follow_new_boundary_data() {
    let problem = Problem::new(1e-8, [1.0, 0.0])
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(1.0, Boundary::Groups(vec![1])))
        .with_bc(DirichletBC::new(0.0, Boundary::Groups(vec![2])))
        .with_outflow(Outflow::Analytic);
    let mut form = form(&problem, square(), 1);
    let factor = Factor::new(&form, &Multifrontal).unwrap();
    form.set_g(2, 5.0).unwrap();
    let solution = minimize(&form, &factor, None).unwrap().solution;
    let u = |[x, ..]: Point| 1.0 + 4.0 * ((x - 1.0) / 1e-8).exp();
    assert_matches(&solution, u, 1e-9);
}

#[test]
fn the_factor_of_a_nearby_form_preconditions_and_a_guess_saves_steps() {
    let (old, new) = (
        form(&channel(1.0), square(), 1),
        form(&channel(1.5), square(), 1),
    );
    let solver = Counting::default();
    let factor = Factor::new(&old, &solver).unwrap();
    let cold = minimize(&new, &factor, None).unwrap().solution;
    let steps = solver.solves.swap(0, Relaxed);
    let warm = minimize(&new, &factor, Some(&cold)).unwrap().solution;
    assert!(2 * solver.solves.load(Relaxed) < steps, "{steps}");
    // The guess's boundary values are not taken over.
    let space = new.function_space();
    let wrong = Function::new(space, vec![7.0; space.num_dofs()]).unwrap();
    let own = Factor::new(&new, &Multifrontal).unwrap();
    let [far, exact] = [&factor, &own].map(|f| minimize(&new, f, Some(&wrong)).unwrap().solution);
    for solution in [cold, warm, far, exact] {
        assert_matches(&solution, |[x, y, _]| x * y, 1e-9);
    }
}

#[test]
fn what_does_not_fit_a_form_is_refused_and_changes_nothing() {
    let mut own = form(&channel(1.0), square(), 1);
    let other = form(&channel(1.0), Mesh::unit_square(), 1);
    let [factor, foreign] = [&own, &other].map(|form| Factor::new(form, &Multifrontal).unwrap());
    let guess = solve(&other).unwrap();
    let message = |error: Error| error.to_string();
    assert!(message(minimize(&own, &foreign, None).unwrap_err()).contains("factor"));
    assert!(message(minimize(&own, &factor, Some(&guess)).unwrap_err()).contains("space"));
    assert!(message(own.set_f(f64::NAN).unwrap_err()).contains("f is not finite"));
    assert!(message(own.set_f([1.0, 2.0]).unwrap_err()).contains("components"));
    assert!(message(own.set_g(0, f64::NAN).unwrap_err()).contains("condition 0"));
    assert!(message(own.set_g(1, 0.0).unwrap_err()).contains("no such condition"));
    let solution = minimize(&own, &factor, None).unwrap().solution;
    assert_matches(&solution, |[x, y, _]| x * y, 1e-10);
}

#[test]
fn a_method_that_is_set_gives_one_discrete_problem_under_any_goal() {
    // The flow enters through a Neumann side, and u = cos 3x.
    let u = |[x, ..]: Point| (3.0 * x).cos();
    let problem = Problem::new(1e-6, [1.0, 0.0])
        .with_c(1.0)
        .with_f(move |x: Point| (1.0 + 9e-6) * u(x) - 3.0 * (3.0 * x[0]).sin())
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(NeumannBC::new(
            -3e-6 * 3.0_f64.sin(),
            Boundary::Groups(vec![2]),
        ));
    let single = AdaptiveSolver::new(1).with_max_levels(1);
    let solvers = [
        single.clone(),
        single.clone().with_tolerance(1e-3),
        single.with_accuracy(1e-3),
    ];
    let [plain, robust] = [Method::default(), Method::ROBUST].map(|method| {
        let problem = problem.clone().with_method(method);
        let direct = solve(&form(&problem, square(), 1)).unwrap();
        for solver in &solvers {
            assert_eq!(solver.method(&problem), method);
            let outcome = solver.solve(&problem, square(), &mut Bisection).unwrap();
            assert_eq!(outcome.solution.values(), direct.values());
        }
        (direct.eval([0.0, 0.5, 0.0]).unwrap().u - 1.0).abs()
    });
    assert!(robust < 0.1 && plain > 5.0 * robust, "{plain} and {robust}");
    let defaults = solvers.map(|solver| solver.method(&problem));
    assert_eq!(
        [defaults[0], defaults[2]],
        [Method::default(), Method::ROBUST]
    );
}
