use fosls_core::marking::*;
use fosls_core::{ErrorKind, Scales};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn stepwise_doerfler(parts: &[&[f64]], fraction: f64) -> Vec<bool> {
    let mut search = DoerflerSearch::new(fraction).unwrap();
    let threshold = loop {
        let (mut total, mut local) = (
            vec![0; DoerflerSearch::<f64>::HISTOGRAM_LEN],
            vec![0; DoerflerSearch::<f64>::HISTOGRAM_LEN],
        );
        for part in parts {
            search.fill(part, None, &mut local).unwrap();
            total
                .iter_mut()
                .zip(&local)
                .for_each(|(total, word)| *total += word);
        }
        if let Some(threshold) = search.narrow(&total).unwrap() {
            break threshold;
        }
    };
    marks(&parts.concat(), |values, marks| {
        mark_from(values, None, threshold, marks)
    })
}

fn marks<R>(
    values: &[R],
    mark: impl FnOnce(&[R], &mut [bool]) -> Result<usize, fosls_core::Error>,
) -> Vec<bool> {
    let mut marks = vec![true; values.len()];
    let count = mark(values, &mut marks).unwrap();
    assert_eq!(count, marks.iter().filter(|&&marked| marked).count());
    marks
}

#[test]
fn maximum_marking_compares_eta_not_its_square() {
    assert_eq!(
        marks(&[16.0, 4.0, 3.9, 0.0], |v, m| mark_maximum(v, None, 0.5, m)),
        [true, true, false, false]
    );
    assert_eq!(
        marks(&[0.0f32, 0.0], |v, m| mark_maximum(v, None, 0.5, m)),
        [false, false]
    );
}

#[test]
fn frozen_cells_and_followers_do_not_set_the_threshold() {
    let (values, mask) = (
        [1e6, 1e4, 4.0, 3.0, 0.5, 0.5],
        [FROZEN, FOLLOWER, FREE, FREE, FREE, FOLLOWER],
    );
    let expected = [false, true, true, true, false, false];
    assert_eq!(
        marks(&values, |v, m| mark_maximum(v, Some(&mask), 0.6, m)),
        expected
    );
    assert_eq!(
        marks(&values, |v, m| mark_doerfler(v, Some(&mask), 0.6, m)),
        expected
    );
}

#[test]
fn the_floor_scales_with_the_domain_and_with_epsilon() {
    let floor = |epsilon: f64, length| Floor::new(epsilon, Scales { length, speed: 1.0 }).unwrap();
    approx::assert_relative_eq!(floor(1e-3, 1.0).size(), 1e-6, max_relative = 1e-12);
    approx::assert_relative_eq!(floor(1e3, 1e6).size(), 1.0, max_relative = 1e-12);
    assert!(floor(1e-6, 1.0).size() < 1e-8);
    let mut mask = [9; 3];
    floor(1e-3, 1.0)
        .mask(&[1e-7, 1e-5, 1e-3], &mut mask)
        .unwrap();
    assert_eq!(mask, [FROZEN, FOLLOWER, FREE]);
}

#[test]
fn stepwise_doerfler_looks_across_ranks() {
    let expected = [true, true, false, false, false, false];
    assert_eq!(
        stepwise_doerfler(&[&[9.0, 8.0, 7.0], &[], &[1.0, 1.0, 1.0]], 0.6),
        expected
    );
    assert_eq!(
        stepwise_doerfler(&[&[2.0, 1.0], &[2.0, 2.0]], 0.5),
        [true, false, true, true]
    );
    assert_eq!(
        marks(&[2.0f32, 1.0, 2.0, 2.0], |v, m| mark_doerfler(
            v, None, 0.5, m
        )),
        [true, false, true, false]
    );
    assert_eq!(stepwise_doerfler(&[&[], &[0.0]], 0.5), [false]);
    assert_eq!(
        stepwise_doerfler(&[&[f64::MAX, 5e-324], &[f64::MAX / 2.0]], 0.9),
        [true, false, true]
    );
}

#[test]
fn bad_indicators_are_refused_with_their_cell() {
    for (value, kind) in [
        (f64::NAN, ErrorKind::NotFinite),
        (f64::INFINITY, ErrorKind::NotFinite),
        (-1.0, ErrorKind::OutOfRange),
    ] {
        let (mut values, mut marks) = ([1.0; 20], [7u8; 20]);
        values[11] = value;
        for error in [
            mark_maximum(&values, None, 0.5, &mut marks),
            mark_doerfler(&values, None, 0.5, &mut marks),
        ] {
            assert_eq!(
                error.map_err(|error| (error.kind(), error.cell())),
                Err((kind, Some(11)))
            );
        }
        assert_eq!(marks, [7; 20]);
    }
    assert_eq!(
        mark_maximum(&[1.0], Some(&[3]), 0.5, &mut [false])
            .unwrap_err()
            .argument(),
        "mask"
    );
    assert_eq!(
        mark_doerfler(&[1.0], None, 1.5, &mut [false])
            .unwrap_err()
            .argument(),
        "fraction"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn doerfler_marks_what_sorting_would(
        values in prop::collection::vec(prop_oneof![(1..5).prop_map(f64::from), (-9.0..3.0f64).prop_map(f64::exp)], 1..200),
        fraction in 0.01..0.99f64,
        cut in any::<prop::sample::Index>(),
    ) {
        let mut order: Vec<_> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        let (mut missing, mut expected, mut last) = (fraction * values.iter().sum::<f64>(), vec![false; values.len()], 0.0);
        for cell in order {
            if missing > 0.0 {
                (expected[cell], last) = (true, values[cell]);
                missing -= last;
            }
        }
        prop_assert_eq!(marks(&values, |v, m| mark_doerfler(v, None, fraction, m)), expected);
        let (left, right) = values.split_at(cut.index(values.len()));
        prop_assert_eq!(stepwise_doerfler(&[left, right], fraction), values.iter().map(|&v| v >= last).collect::<Vec<_>>());
    }
}
