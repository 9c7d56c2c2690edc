//! The interval domain, against arithmetic on unbounded integers.

use fastrand::Rng;
use itgl_program::{Bound, Interval};
use itgl_runtime::{IBig, Prim};

const TRIALS: u64 = 40_000;

/// An integer at or near one of the places where some representation ends.
fn near_an_edge(rng: &mut Rng) -> IBig {
    let bits = rng
        .choice([
            0, 0, 1, 2, 3, 6, 7, 31, 32, 48, 53, 61, 62, 63, 64, 126, 127, 128, 200,
        ])
        .unwrap();
    let edge = IBig::ONE << bits;
    let near = edge + IBig::from(rng.i32(-2..=2));
    if rng.bool() { near } else { -near }
}

fn bound(n: &IBig) -> Bound {
    match i128::try_from(n) {
        Ok(n) => Bound::Finite(n),
        Err(_) if *n < IBig::ZERO => Bound::MinusInfinity,
        Err(_) => Bound::PlusInfinity,
    }
}

/// An integer, and an interval that has it, often as one of its ends.
fn sample(rng: &mut Rng) -> (IBig, Interval) {
    let mut three = [near_an_edge(rng), near_an_edge(rng), near_an_edge(rng)];
    three.sort();
    let n = three[rng.usize(..3)].clone();
    let mut end = |other: &IBig, missing| match rng.u8(..4) {
        0 => missing,
        1 => bound(&n),
        _ => bound(other),
    };
    let low = end(&three[0], Bound::MinusInfinity);
    let high = end(&three[2], Bound::PlusInfinity);
    (n, Interval::new(low, high))
}

fn contains(interval: Interval, n: &IBig) -> bool {
    let is_above_low = match interval.low() {
        Bound::Finite(low) => IBig::from(low) <= *n,
        missing => missing == Bound::MinusInfinity,
    };
    let is_below_high = match interval.high() {
        Bound::Finite(high) => *n <= IBig::from(high),
        missing => missing == Bound::PlusInfinity,
    };
    is_above_low && is_below_high
}

fn floor_divide(a: &IBig, b: &IBig) -> Option<IBig> {
    if *b == IBig::ZERO {
        return None;
    }
    let rounds_up = a % b != IBig::ZERO && (*a < IBig::ZERO) != (*b < IBig::ZERO);
    Some(a / b - IBig::from(rounds_up))
}

/// A shift by this many bits leaves only the sign of any sample.
const LONGEST_SHIFT: usize = 300;

/// Each operation with its value, or with `None` for `error` and for what is too large to work out.
fn results(a: &IBig, b: &IBig) -> Vec<(Prim, Option<IBig>)> {
    let small = usize::try_from(b).ok().filter(|&b| b <= LONGEST_SHIFT);
    let quotient = floor_divide(a, b);
    let far_right = (*b >= IBig::ZERO).then(|| a >> small.unwrap_or(LONGEST_SHIFT));
    vec![
        (Prim::Add, Some(a + b)),
        (Prim::Subtract, Some(a - b)),
        (Prim::Multiply, Some(a * b)),
        (
            Prim::Modulo,
            quotient.as_ref().map(|quotient| a - quotient * b),
        ),
        (Prim::Divide, quotient),
        (
            Prim::CeilDivide,
            floor_divide(&-a, b).map(|quotient| -quotient),
        ),
        (Prim::Power, small.map(|b| a.pow(b))),
        (Prim::ShiftLeft, small.map(|b| a << b)),
        (Prim::ShiftRight, far_right),
        (Prim::BitAnd, Some(a & b)),
        (Prim::BitOr, Some(a | b)),
        (Prim::BitXor, Some(a ^ b)),
        (Prim::Min, Some(a.min(b).clone())),
        (Prim::Max, Some(a.max(b).clone())),
        (Prim::Negate, Some(-a)),
        (Prim::Abs, Some(a.clone().max(-a))),
        (Prim::Floor, Some(a.clone())),
    ]
}

#[test]
fn every_result_is_in_the_interval_of_its_operation() {
    for seed in 0..TRIALS {
        let mut rng = Rng::with_seed(seed);
        let (a, left) = sample(&mut rng);
        let (b, right) = sample(&mut rng);
        for (prim, result) in results(&a, &b) {
            let interval = Interval::of(prim, left, right);
            assert!(
                result.is_none_or(|result| contains(interval, &result)),
                "{prim:?} of {a} in {left:?} and {b} in {right:?} is not in {interval:?}"
            );
        }
    }
}

#[test]
fn the_lattice_operations_lose_no_integer() {
    for seed in 0..TRIALS {
        let mut rng = Rng::with_seed(seed);
        let (a, left) = sample(&mut rng);
        let (b, right) = sample(&mut rng);
        let joined = left.join(right);
        assert!(contains(joined, &a) && contains(joined, &b), "seed {seed}");
        assert!(
            left.is_within(joined) && joined.is_within(joined.widened_from(left)),
            "seed {seed}"
        );
        assert_eq!(
            contains(left.meet(right), &a),
            contains(right, &a),
            "seed {seed}"
        );
        assert!(a > b || contains(right.and_below(), &a), "seed {seed}");
        assert!(a < b || contains(right.and_above(), &a), "seed {seed}");
    }
}

#[test]
fn a_missing_end_stays_missing() {
    let mut interval = Interval::only(0).and_below();
    for _ in 0..4 {
        interval = interval + Interval::only(1 << 62);
        assert_eq!(interval.low(), Bound::MinusInfinity);
    }
    assert_eq!(interval.high(), Bound::Finite(1 << 64));
}

#[test]
fn widening_ends() {
    let mut interval = Interval::only(0);
    for _ in 0..12 {
        interval = interval
            .join(interval + Interval::between(-1, 1))
            .widened_from(interval);
    }
    assert_eq!(interval, Interval::ALL);
}

#[test]
fn the_usual_operations_keep_tight_ends() {
    let byte = Interval::between(0, 255);
    assert_eq!(
        Interval::of(Prim::Modulo, Interval::ALL, Interval::only(7)),
        Interval::between(0, 6)
    );
    assert_eq!(Interval::of(Prim::BitAnd, Interval::ALL, byte), byte);
    assert_eq!(
        Interval::of(Prim::BitXor, Interval::between(3, 200), Interval::only(9)),
        byte
    );
    assert_eq!(
        Interval::of(Prim::ShiftRight, byte, Interval::only(4)),
        Interval::between(0, 15)
    );
    assert_eq!(
        Interval::of(Prim::Divide, byte, Interval::only(0)),
        Interval::NONE
    );
}

#[test]
fn each_end_widens_to_its_own_thresholds() {
    let widen = |low, high| {
        Interval::between(low, high).widened_to_thresholds(Interval::only(0), &[-8, -4], &[3, 9])
    };
    assert_eq!(widen(-1, 4), Interval::between(-4, 9));
    assert_eq!(widen(0, 10), Interval::NATURAL);
    assert_eq!(widen(-9, 0), Interval::only(0).and_below());
}

#[test]
fn the_empty_interval_passes_every_test_of_an_end() {
    let empty = Interval::between(1, 0);
    assert_eq!(empty, Interval::NONE);
    assert!(empty.is_at_least(5) && empty.is_at_most(-5) && empty.is_bounded());
    assert!(!empty.contains(0));
}
