//! Mutations of whole s-expressions. Most mutations of bytes only unbalance the brackets.

use std::ops::Range;

use fastrand::Rng;

/// Where one of the atoms or bracketed forms of `text` is.
fn pick(text: &[u8], rng: &mut Rng) -> Range<usize> {
    let (mut forms, mut open, mut atom) = (Vec::new(), Vec::new(), 0);
    for (at, byte) in text.iter().enumerate().filter(|(_, byte)| b"()[] \n".contains(byte)) {
        forms.extend((atom < at).then_some(atom..at));
        atom = at + 1;
        match byte {
            b'(' | b'[' => open.push(at),
            b')' | b']' => forms.extend(open.pop().map(|start| start..at + 1)),
            _ => {}
        }
    }
    rng.choice(forms).unwrap_or(0..text.len())
}

/// `text` with a form of `donor` in place of one of its own or beside it, or else without that one.
pub fn splice(text: &[u8], donor: &[u8], seed: u32) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed.into());
    let (place, gift) = (pick(text, &mut rng), &donor[pick(donor, &mut rng)]);
    let (before, own, after) = (&text[..place.start], &text[place.clone()], &text[place.end..]);
    match rng.u8(..5) {
        0 => [before, after].concat(),
        1 => [before, gift, b" ", own, after].concat(),
        2 => [before, own, b" ", gift, after].concat(),
        _ => [before, gift, after].concat(),
    }
}
