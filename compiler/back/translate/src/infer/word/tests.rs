//! Each transfer function against concrete integers. `ITGL_SEEDS=0..5000` chooses the seeds.

use fastrand::Rng;
use itgl_runtime::IBig;

use super::*;

/// JavaScript's, and that of C and Python.
const WORDS: [Word; 2] = [Word((1 << 53) - 1), Word((1 << 62) - 1)];

/// The powers of two near which something changes, and some that are far beyond them all.
const EDGES: [usize; 16] = [
    0, 1, 3, 6, 26, 31, 32, 52, 53, 61, 62, 63, 64, 127, 128, 300,
];

const OPERATIONS: [Prim; 18] = {
    use Prim::*;
    [
        Add, Subtract, Multiply, Divide, CeilDivide, Modulo, Power, Negate, Abs, Floor, Ceil, Min,
        Max, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight,
    ]
};

/// Checks a property a few hundred times for each seed and each size of word.
fn for_all(property: impl Fn(Word, &mut Rng)) {
    let seeds = std::env::var("ITGL_SEEDS").unwrap_or("0..100".into());
    let (first, end) = seeds.split_once("..").expect("the seeds are a range");
    for seed in first.parse::<u64>().unwrap()..end.parse().unwrap() {
        let mut rng = Rng::with_seed(seed);
        for word in WORDS {
            for _ in 0..200 {
                property(word, &mut rng);
            }
        }
    }
}

fn integer(rng: &mut Rng) -> IBig {
    let edge = IBig::ONE << EDGES[rng.usize(..EDGES.len())];
    let magnitude = match rng.u8(..4) {
        0 => IBig::from(rng.u8(..4)),
        1 => IBig::from(rng.u128(..)) % edge,
        _ => edge + rng.i8(-2..=2),
    };
    if rng.u8(..3) == 0 {
        -magnitude
    } else {
        magnitude
    }
}

/// An upper end that a range with this integer in it may have.
fn upper_end(n: &IBig, word: Word, rng: &mut Rng) -> Bound {
    let exact = if rng.bool() {
        n.clone()
    } else {
        integer(rng).max(n.clone())
    };
    // A count is taken never to reach the end of the word, so it has room for one more step.
    if exact < IBig::from(word.0) && rng.u8(..4) == 0 {
        return Finite(word.0);
    }
    word.upper_end(match i128::try_from(&exact) {
        Ok(exact) => Finite(exact),
        Err(_) if exact < IBig::ZERO => Finite(-word.0),
        Err(_) => PlusInfinity,
    })
}

/// An integer, and a range that has it.
fn sample(word: Word, rng: &mut Rng) -> (IBig, Interval) {
    let n = integer(rng);
    let low = -upper_end(&-&n, word, rng);
    let high = upper_end(&n, word, rng);
    (n, Interval::new(low, high))
}

fn has(range: Interval, n: &IBig) -> bool {
    let is_at_most = |n: &IBig, end: Bound| match end {
        MinusInfinity => false,
        Finite(end) => *n <= IBig::from(end),
        PlusInfinity => true,
    };
    is_at_most(n, range.high()) && is_at_most(&-n, -range.low())
}

/// Whether each end is one that the module's comment allows, and so fits a word if it is finite.
fn is_well_formed(range: Interval, word: Word) -> bool {
    let is_allowed = |end: Bound| {
        end.finite()
            .is_none_or(|n| n.abs() <= word.half() || n == word.0)
    };
    range == Interval::NONE
        || (!range.is_empty() && is_allowed(range.high()) && is_allowed(-range.low()))
}

fn floor_divide(x: &IBig, y: &IBig) -> IBig {
    let is_rounded_up = x % y != IBig::ZERO && (*x < IBig::ZERO) != (*y < IBig::ZERO);
    if is_rounded_up { x / y - 1 } else { x / y }
}

/// What the language gives, unless that is `error` or too large to compute.
fn concrete(prim: Prim, x: &IBig, y: &IBig) -> Option<IBig> {
    let small = usize::try_from(y).ok().filter(|&count| count <= 130);
    Some(match prim {
        Prim::Divide | Prim::CeilDivide | Prim::Modulo if *y == IBig::ZERO => return None,
        Prim::Add => x + y,
        Prim::Subtract => x - y,
        Prim::Multiply => x * y,
        Prim::Divide => floor_divide(x, y),
        Prim::CeilDivide => -floor_divide(&-x, y),
        Prim::Modulo => x - floor_divide(x, y) * y,
        Prim::Power => x.pow(small?),
        Prim::Negate => -x,
        Prim::Abs => x.clone().max(-x),
        Prim::Floor | Prim::Ceil => x.clone(),
        Prim::Min => x.min(y).clone(),
        Prim::Max => x.max(y).clone(),
        Prim::BitAnd => x & y,
        Prim::BitOr => x | y,
        Prim::BitXor => x ^ y,
        Prim::ShiftLeft => x << small?,
        Prim::ShiftRight if *y < IBig::ZERO => return None,
        Prim::ShiftRight => floor_divide(
            x,
            &(IBig::ONE << usize::try_from(y).unwrap_or(400).min(400)),
        ),
        _ => unreachable!("it is no operation on integers"),
    })
}

#[test]
fn every_result_is_in_its_range() {
    for_all(|word, rng| {
        let (x, a) = sample(word, rng);
        let (y, b) = sample(word, rng);
        for prim in OPERATIONS {
            let range = word.apply(prim, a, b);
            assert!(
                is_well_formed(range, word),
                "{prim:?} of {a:?} and {b:?} is {range:?}"
            );
            if let Some(result) = concrete(prim, &x, &y) {
                assert!(
                    has(range, &result),
                    "{prim:?} of {x} in {a:?} and {y} in {b:?} is not in {range:?}"
                );
            }
        }
    });
}

#[test]
fn a_comparison_keeps_every_integer_that_passes_it() {
    for_all(|word, rng| {
        let (y, b) = sample(word, rng);
        let gap = if rng.bool() {
            rng.i128(-2..=2)
        } else {
            rng.i16(..).into()
        };
        let distance = integer(rng).max(IBig::ZERO);
        for (range, x) in [
            (word.below(b, gap), &y - gap - &distance),
            (word.above(b, gap), &y + gap + &distance),
        ] {
            assert!(
                has(range, &x) && is_well_formed(range, word),
                "{x}, {gap} from {b:?}, and {range:?}"
            );
        }
    });
}

#[test]
fn joining_meeting_and_widening_lose_nothing() {
    for_all(|word, rng| {
        let (x, a) = sample(word, rng);
        let (y, b) = sample(word, rng);
        for range in [a.join(b), word.widen(a, a.join(b))] {
            assert!(
                has(range, &x) && has(range, &y) && is_well_formed(range, word),
                "{a:?} and {b:?}"
            );
        }
        assert_eq!(has(a.meet(b), &x), has(b, &x), "{x} in {a:?} and {b:?}");
        assert!(is_well_formed(a.meet(b), word), "{a:?} and {b:?}");
        if let Ok(literal) = i64::try_from(&x) {
            let range = word.only(literal.into());
            assert!(has(range, &x) && is_well_formed(range, word), "{x}");
        }
    });
}

#[test]
fn a_count_stays_plain_only_while_it_moves_by_ones() {
    for word in WORDS {
        let count = Interval::between(0, word.0);
        assert_eq!(
            word.apply(Prim::Add, count, Interval::between(1, 1)),
            Interval::between(1, word.0)
        );
        assert!(
            !word
                .apply(Prim::Add, count, Interval::between(2, 2))
                .is_bounded()
        );
        assert!(
            !word
                .apply(Prim::Multiply, count, Interval::between(1, 2))
                .is_bounded()
        );
        assert!(!word.only(word.0).is_bounded());
        assert_eq!(word.apply(Prim::Modulo, Interval::ALL, count), count);
        assert_eq!(word.apply(Prim::Negate, count, count), -count);
    }
}
