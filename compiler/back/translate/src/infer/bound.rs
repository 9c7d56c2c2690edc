//! The ends of intervals: the integers, with an infinity on either side.

use std::cmp::Ordering;
use std::ops::Neg;

/// An end of an interval. An infinity is a missing end, and no arithmetic turns it into a number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Bound {
    MinusInfinity,
    At(i128),
    Infinity,
}

impl Bound {
    /// The number, unless the end is missing.
    pub fn finite(self) -> Option<i128> {
        match self {
            Bound::At(n) => Some(n),
            Bound::MinusInfinity | Bound::Infinity => None,
        }
    }

    /// The product of two ends. The numbers near an infinite end are finite, so zero times it is zero.
    pub fn times(self, other: Bound) -> Bound {
        if self == 0 || other == 0 {
            return Bound::At(0);
        }
        if let (Bound::At(a), Bound::At(b)) = (self, other)
            && let Some(product) = a.checked_mul(b)
        {
            return Bound::At(product);
        }
        if (self < 0) == (other < 0) {
            Bound::Infinity
        } else {
            Bound::MinusInfinity
        }
    }
}

impl Neg for Bound {
    type Output = Bound;

    fn neg(self) -> Bound {
        match self {
            Bound::MinusInfinity => Bound::Infinity,
            Bound::At(n) => Bound::At(-n),
            Bound::Infinity => Bound::MinusInfinity,
        }
    }
}

impl PartialEq<i128> for Bound {
    fn eq(&self, n: &i128) -> bool {
        *self == Bound::At(*n)
    }
}

impl PartialOrd<i128> for Bound {
    fn partial_cmp(&self, n: &i128) -> Option<Ordering> {
        Some(self.cmp(&Bound::At(*n)))
    }
}
