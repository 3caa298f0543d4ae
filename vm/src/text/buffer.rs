//! Writing short pieces of text into memory that was not cleared first.
//!
//! This is the only `unsafe` code in jobexpr; docs/architecture.md says what it earns. Every write is
//! bounds-checked. What is taken on trust is that the bytes so far were written, and are UTF-8.

#![allow(unsafe_code)]

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use super::Sink;
use crate::{Arena, Error};

type Room = [MaybeUninit<u8>];

/// The digits of a small number, in one word so that one store writes them all.
#[derive(Clone, Copy)]
pub struct Digits {
    /// ASCII, with the first digit lowest.
    word: u64,
    len: usize,
}

impl Digits {
    const MOST: usize = 8;

    /// The digits of `int` with zeros before them to `width`, if it has no sign and they fit.
    #[inline(always)]
    pub(crate) fn of(int: i64, width: usize) -> Option<Self> {
        static FOURS: [[u8; 4]; 10_000] = {
            let (mut fours, mut n) = ([[0; 4]; 10_000], 0);
            while n < fours.len() {
                fours[n] = [(n / 1000) as u8, (n / 100 % 10) as u8, (n / 10 % 10) as u8, (n % 10) as u8];
                n += 1;
            }
            fours
        };
        if int as u64 >= 100_000_000 || width > Self::MOST {
            return None;
        }
        let four = |group: u32| u64::from(u32::from_le_bytes(FOURS[group as usize]));
        let values = four(int as u32 / 10_000) | four(int as u32 % 10_000) << 32;
        let zeros = ((values | 1 << 56).trailing_zeros() as usize / 8).min(Self::MOST - width);
        Some(Self { word: (values >> (8 * zeros)) | u64::from_le_bytes([b'0'; 8]), len: Self::MOST - zeros })
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    /// The digits, then padding.
    #[inline(always)]
    pub(super) fn to_bytes(self) -> [u8; Self::MOST] {
        self.word.to_le_bytes()
    }
}

/// Text in the arena that never grows. Past its capacity, it only measures what it is given.
pub struct TextBuffer<'a> {
    room: &'a mut Room,
    /// The bytes that it was given. If the room has that many, it starts with them.
    wanted: usize,
}

impl<'a> TextBuffer<'a> {
    #[inline(always)]
    pub(crate) fn new(arena: &'a Arena, capacity: usize) -> Self {
        // With this much to spare, digits can always go in as one word.
        let layout = Layout::array::<u8>(capacity + Digits::MOST).expect("the meter grants less than this");
        let start = arena.bump().alloc_layout(layout).cast();
        // SAFETY: the arena lends these bytes to nobody else, and frees them only when it is no longer borrowed.
        let room = unsafe { NonNull::slice_from_raw_parts(start, layout.size()).as_mut() };
        Self { room, wanted: 0 }
    }

    /// The bytes that it was given.
    #[inline]
    pub fn wanted(&self) -> usize {
        self.wanted
    }

    /// The text, or the capacity that it needed.
    #[inline(always)]
    pub(crate) fn finish(self) -> Result<&'a str, usize> {
        let written = self.room.get(..self.wanted).ok_or(self.wanted)?;
        // SAFETY: `wanted` grows only by what was just written there, or to beyond the room for good.
        let bytes = unsafe { written.assume_init_ref() };
        debug_assert!(str::from_utf8(bytes).is_ok());
        // SAFETY: all that is written is whole `str`s and ASCII digits.
        Ok(unsafe { str::from_utf8_unchecked(bytes) })
    }

    /// The text, which must have had room.
    #[inline(always)]
    pub fn into_text(self) -> crate::Result<&'a str> {
        self.finish().map_err(|_| Error::internal())
    }

    /// Counts `bytes` more, and gives the place for them, which the caller must fill.
    #[inline(always)]
    fn take(&mut self, bytes: usize) -> Option<&mut Room> {
        let start = self.wanted;
        let place = self.room.get_mut(start..).and_then(|rest| rest.get_mut(..bytes));
        self.wanted = if place.is_some() {
            start + bytes
        } else {
            std::hint::cold_path();
            start.saturating_add(bytes)
        };
        place
    }
}

impl Sink for TextBuffer<'_> {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        if let Some(place) = self.take(text.len()) {
            copy(place, text.as_bytes());
        }
    }

    #[inline(always)]
    fn put_digits(&mut self, digits: Digits) {
        let Some(place) = self.room.get_mut(self.wanted..).and_then(|rest| rest.get_mut(..Digits::MOST))
        else {
            // The capacity is spent, and the spare bytes must not make up for these.
            self.room = &mut [];
            self.wanted = self.wanted.saturating_add(digits.len());
            return;
        };
        place.write_copy_of_slice(&digits.to_bytes());
        self.wanted += digits.len();
    }

    fn put_repeated(&mut self, text: &str, count: usize) {
        let Some(place) = self.take(text.len().saturating_mul(count)).filter(|place| !place.is_empty())
        else {
            return;
        };
        copy(&mut place[..text.len()], text.as_bytes());
        let mut done = text.len();
        while done < place.len() {
            let more = done.min(place.len() - done);
            place.copy_within(..more, done);
            done += more;
        }
    }
}

impl Sink for Vec<u8> {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        append(self, text.as_bytes());
    }

    #[inline(always)]
    fn put_digits(&mut self, digits: Digits) {
        let end = self.len() + digits.len();
        self.extend_from_slice(&digits.to_bytes());
        self.truncate(end);
    }
}

/// As `extend_from_slice`, and quicker for short `bytes`.
#[inline(always)]
pub fn append(to: &mut Vec<u8>, bytes: &[u8]) {
    let end = to.len() + bytes.len();
    let Some(place) = to.spare_capacity_mut().get_mut(..bytes.len()) else {
        std::hint::cold_path();
        return to.extend_from_slice(bytes);
    };
    copy(place, bytes);
    // SAFETY: the spare capacity up to there was just written.
    unsafe { to.set_len(end) }
}

/// Fills `to`, which must be as long as `from`. Two moves that overlap beat a call of `memcpy`.
#[inline(always)]
fn copy(to: &mut Room, from: &[u8]) {
    #[inline(always)]
    fn ends<const N: usize>(to: &mut Room, from: &[u8]) {
        let last = from.len() - N;
        to[..N].write_copy_of_slice(&from[..N]);
        to[last..].write_copy_of_slice(&from[last..]);
    }
    assert_eq!(to.len(), from.len());
    if from.len() >= 16 {
        match from.len() {
            ..=32 => ends::<16>(to, from),
            33..=64 => ends::<32>(to, from),
            _ => _ = to.write_copy_of_slice(from),
        }
    } else if from.len() >= 4 {
        if from.len() >= 8 { ends::<8>(to, from) } else { ends::<4>(to, from) }
    } else if from.len() >= 2 {
        ends::<2>(to, from);
    } else if let (Some(to), Some(&byte)) = (to.first_mut(), from.first()) {
        to.write(byte);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::text::write_padded_int;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 4000, ..Default::default() })]

        #[test]
        fn any_pieces_give_their_text_or_its_length(
            pieces in prop::collection::vec(("[a-zé€]{0,50}", 0..4_usize, any::<i64>(), 0..64, 0..12_usize), 0..4),
            shortfall in 0..20_usize,
        ) {
            let write = |out: &mut dyn Sink| {
                for (text, count, int, shift, width) in &pieces {
                    if *count == 1 { out.put(text) } else { out.put_repeated(text, *count) }
                    write_padded_int(out, int >> shift, *width);
                }
            };
            let plainly = |(text, count, int, shift, width): &(String, _, i64, i32, usize)| {
                format!("{}{:0width$}", text.repeat(*count), int >> shift)
            };
            let expected: String = pieces.iter().map(plainly).collect();
            let arena = Arena::default();
            let (mut vec, mut buffer) = (Vec::new(), TextBuffer::new(&arena, expected.len().saturating_sub(shortfall)));
            write(&mut vec);
            write(&mut buffer);
            prop_assert_eq!(vec, expected.as_bytes());
            match buffer.finish() {
                Ok(text) => prop_assert_eq!(text, expected),
                Err(wanted) => prop_assert!(shortfall > 0 && wanted == expected.len()),
            }
        }
    }
}
