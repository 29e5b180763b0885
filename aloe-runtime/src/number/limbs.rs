//! Arithmetic on magnitudes where they lie in the heap: 64-bit limbs, the least first.
//!
//! These are the operations that take linear time, so that copying the operands into a big-number
//! library would cost as much as the work. Each fills `out`, which may end in zeros.

use std::cmp::Ordering;

const BITS: u32 = u64::BITS;

pub fn compare(a: &[u64], b: &[u64]) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

pub fn bit_length(limbs: &[u64]) -> u64 {
    limbs
        .last()
        .map_or(0, |top| limbs.len() as u64 * u64::from(BITS) - u64::from(top.leading_zeros()))
}

/// Adds or subtracts, as `step` does for one limb. `long` is at least as large as `short`.
#[inline]
pub fn combine(
    out: &mut Vec<u64>,
    long: &[u64],
    short: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) {
    out.extend_from_slice(long);
    out.push(0);
    let (low, high) = out.split_at_mut(short.len());
    let mut carry = false;
    // Four limbs at a time let the carry stay in the processor's flag.
    let ((low_blocks, low_rest), (blocks, rest)) =
        (low.as_chunks_mut::<4>(), short.as_chunks::<4>());
    for (low_block, block) in low_blocks.iter_mut().zip(blocks) {
        for (place, &limb) in low_block.iter_mut().zip(block) {
            (*place, carry) = step(*place, limb, carry);
        }
    }
    for (place, &limb) in low_rest.iter_mut().zip(rest) {
        (*place, carry) = step(*place, limb, carry);
    }
    for place in high {
        if !carry {
            break;
        }
        (*place, carry) = step(*place, 0, carry);
    }
}

/// Long multiplication, which is the quickest while `short` is short.
pub fn multiply(out: &mut Vec<u64>, long: &[u64], short: &[u64]) {
    let Some((&first, others)) = short.split_first() else { return };
    out.resize(long.len() + short.len(), 0);
    let mut carry = 0;
    for (place, &limb) in out.iter_mut().zip(long) {
        (*place, carry) = limb.carrying_mul(first, carry);
    }
    out[long.len()] = carry;
    for (row, &factor) in (1..).zip(others) {
        let mut carry = 0;
        for (place, &limb) in out[row..].iter_mut().zip(long) {
            (*place, carry) = limb.carrying_mul_add(factor, *place, carry);
        }
        out[row + long.len()] = carry;
    }
}

/// Divides by one limb, and gives the remainder.
pub fn divide(out: &mut Vec<u64>, dividend: &[u64], divisor: u64) -> u64 {
    out.extend_from_slice(dividend);
    out.iter_mut().rev().fold(0, |remainder, place| {
        let part = u128::from(remainder) << BITS | u128::from(*place);
        *place = (part / u128::from(divisor)) as u64;
        (part as u64).wrapping_sub(place.wrapping_mul(divisor))
    })
}

/// The quotient, if it is small and the leading bits of the operands settle it.
pub fn leading_quotient(dividend: &[u64], divisor: &[u64]) -> Option<u64> {
    let longer = bit_length(dividend).max(bit_length(divisor));
    let dropped = longer.saturating_sub(u64::from(2 * BITS - 1));
    let (a, b) = (bits_above(dividend, dropped), bits_above(divisor, dropped));
    let (least, most) = (a / (b + 1), (a + 1).checked_div(b)?);
    u64::try_from(least).ok().filter(|_| least == most)
}

/// The low 128 bits of `limbs >> dropped`.
fn bits_above(limbs: &[u64], dropped: u64) -> u128 {
    let (first, shift) = ((dropped / u64::from(BITS)) as usize, dropped as u32 % BITS);
    let limb = |offset| u128::from(limbs.get(first + offset).copied().unwrap_or(0));
    (limb(0) | limb(1) << BITS) >> shift | limb(2).unbounded_shl(2 * BITS - shift)
}
