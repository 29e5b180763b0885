//! Arithmetic on magnitudes where they lie in the heap: 64-bit limbs, the least first.
//!
//! These serve while the time is linear in the longer operand, when copying both into a big-number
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

/// Long division (Knuth's algorithm D) by a divisor that is no longer than the dividend. It leaves
/// the remainder, as long as the divisor, and then the quotient.
pub fn divide(out: &mut Vec<u64>, dividend: &[u64], divisor: &[u64]) {
    // With the divisor's top bit set, an estimate from the leading limbs is at most two too large.
    let shift = divisor.last().map_or(0, |top| top.leading_zeros());
    push_shifted(out, dividend, shift);
    push_shifted(out, divisor, shift);
    let (work, shifted) = out.split_at_mut(dividend.len() + 1);
    let length = divisor.len();
    let (divisor, top) = (&shifted[..length], shifted[length - 1]);
    for start in (0..work.len() - length).rev() {
        let (low, [high, ..]) = work[start..].split_at_mut(length) else { continue };
        let leading = u128::from(*high) << BITS | u128::from(low[length - 1]);
        let mut digit = if *high < top { (leading / u128::from(top)) as u64 } else { u64::MAX };
        let mut owed = 0;
        for (place, &limb) in low.iter_mut().zip(divisor) {
            let (product, carry) = limb.carrying_mul(digit, owed);
            let (difference, borrow) = place.overflowing_sub(product);
            (*place, owed) = (difference, carry + u64::from(borrow));
        }
        while owed > *high {
            let mut carry = false;
            for (place, &limb) in low.iter_mut().zip(divisor) {
                (*place, carry) = place.carrying_add(limb, carry);
            }
            (digit, owed) = (digit - 1, owed - u64::from(carry));
        }
        *high = digit;
    }
    let mut above = 0u64;
    for place in work[..length].iter_mut().rev() {
        (*place, above) = (*place >> shift | above.unbounded_shl(BITS - shift), *place);
    }
    out.truncate(dividend.len() + 1);
}

/// Appends `limbs << shift`, which is one limb longer.
fn push_shifted(out: &mut Vec<u64>, limbs: &[u64], shift: u32) {
    let mut spilled = 0;
    out.extend(limbs.iter().map(|&limb| {
        limb << shift | std::mem::replace(&mut spilled, limb.unbounded_shr(BITS - shift))
    }));
    out.push(spilled);
}

/// The quotient by a divisor that is no larger, if it is small and the leading bits settle it.
pub fn leading_quotient(dividend: &[u64], divisor: &[u64]) -> Option<u64> {
    let dropped = bit_length(dividend).saturating_sub(u64::from(2 * BITS - 1));
    let (a, b) = (bits_above(dividend, dropped), bits_above(divisor, dropped));
    let (least, most) = (a / (b + 1), (a + 1).checked_div(b)?);
    u64::try_from(least).ok().filter(|_| least == most)
}

/// The low 128 bits of `limbs >> dropped`.
pub fn bits_above(limbs: &[u64], dropped: u64) -> u128 {
    let (first, shift) = ((dropped / u64::from(BITS)) as usize, dropped as u32 % BITS);
    let limb = |offset| u128::from(limbs.get(first + offset).copied().unwrap_or(0));
    (limb(0) | limb(1) << BITS) >> shift | limb(2).unbounded_shl(2 * BITS - shift)
}
