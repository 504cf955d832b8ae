//! Typed timestamps of any unit as whole seconds.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, TimeUnit};
use multiversion::multiversion;

use super::column::map_values;
use super::number::SATURATED;

/// Stamps that are tested and then converted, while they are still in the nearest cache.
const BLOCK: usize = 512;

/// Each stamp of an array of timestamps, rounded down to its second and put through `finish`.
pub fn map_seconds(array: &ArrayRef, finish: impl Fn(i64) -> i64) -> Vec<i64> {
    match array.data_type() {
        DataType::Timestamp(TimeUnit::Second, _) => {
            in_parts::<TimestampSecondType, 1>(array, finish)
        }
        DataType::Timestamp(TimeUnit::Millisecond, _) => {
            in_parts::<TimestampMillisecondType, 1_000>(array, finish)
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            in_parts::<TimestampMicrosecondType, 1_000_000>(array, finish)
        }
        _ => in_parts::<TimestampNanosecondType, 1_000_000_000>(array, finish),
    }
}

fn in_parts<T: ArrowTimestampType, const PARTS: i64>(
    array: &ArrayRef,
    finish: impl Fn(i64) -> i64,
) -> Vec<i64> {
    let stamps = array.as_primitive::<T>();
    match stamps.null_count() {
        0 => in_blocks::<PARTS, _>(stamps.values(), finish),
        _ => map_values(stamps, |parts| finish(second::<PARTS>(parts))),
    }
}

/// No processor divides vectors of integers, but meters stamp whole seconds, and a division that
/// leaves nothing over is a multiplication.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn in_blocks<const PARTS: i64, F: Fn(i64) -> i64>(stamps: &[i64], finish: F) -> Vec<i64> {
    let (mut seconds, mut room) = (Vec::with_capacity(stamps.len()), [0; BLOCK]);
    for block in stamps.chunks(BLOCK) {
        let (own, mut all_bits) = (&mut room[..block.len()], 0);
        for (cell, parts) in own.iter_mut().zip(block) {
            let quotient = exact_quotient::<PARTS>(*parts);
            (*cell, all_bits) = (finish(quotient as u32 as i64), all_bits | quotient);
        }
        if all_bits > u32::MAX.into() {
            own.iter_mut().zip(block).for_each(|(cell, it)| *cell = finish(second::<PARTS>(*it)));
        }
        seconds.extend_from_slice(own);
    }
    seconds
}

/// `parts / PARTS` for a whole second from 1970 to 2105, and beyond 32 bits for any other stamp.
/// The method is that of Granlund and Montgomery (1994), section 9.
#[inline(always)]
fn exact_quotient<const PARTS: i64>(parts: i64) -> u64 {
    let inverse = const { inverse(PARTS as u64 >> PARTS.trailing_zeros()) };
    (parts as u64).wrapping_mul(inverse).rotate_right(PARTS.trailing_zeros())
}

/// What an odd number must be multiplied by to give 1 in 64 bits. Each of Newton's steps doubles
/// the bits that are right.
const fn inverse(odd: u64) -> u64 {
    let mut inverse = odd;
    while inverse.wrapping_mul(odd) != 1 {
        inverse = inverse.wrapping_mul(2_u64.wrapping_sub(inverse.wrapping_mul(odd)));
    }
    inverse
}

#[inline]
fn second<const PARTS: i64>(parts: i64) -> i64 {
    parts.div_euclid(PARTS).clamp(-SATURATED, SATURATED)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn check<const PARTS: i64>(second: i64, fraction: i64) {
        let stamp = second.saturating_mul(PARTS).saturating_add(fraction % PARTS);
        let mut stamps = vec![7 * PARTS; BLOCK + 2];
        stamps[BLOCK] = stamp;
        let floor = i128::from(stamp).div_euclid(PARTS.into()).clamp(-(1 << 61), 1 << 61) as i64;
        assert_eq!(in_blocks::<PARTS, _>(&stamps, |it| it + 1)[BLOCK - 1..], [8, floor + 1, 8]);
    }

    proptest! {
        #[test]
        fn multiplying_gives_the_second_that_dividing_does(
            second in prop_oneof![-9_i64..9, (1_i64 << 32) - 9..(1 << 32) + 9, 0..1_i64 << 33, any::<i64>()],
            fraction in prop_oneof![Just(0), Just(1), (0..30_u32).prop_map(|bit| 1 << bit), 0..i64::MAX],
        ) {
            check::<1>(second, fraction);
            check::<1_000>(second, fraction);
            check::<1_000_000>(second, fraction);
            check::<1_000_000_000>(second, fraction);
        }
    }
}
