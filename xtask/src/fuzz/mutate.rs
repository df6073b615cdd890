//! Damage of the kinds that reach deep into a reader: to bytes, to words, and behind a valid checksum.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::ops::Range;

const LONGEST_CASE: usize = 1 << 20;
/// The signature and version that open a preset or saved state.
const CONTAINER_HEADER: usize = 12;
const NUMBERS: [&str; 24] = [
    "0",
    "-0",
    "1",
    "-1",
    "2",
    "3",
    "7",
    "64",
    "257",
    "0.5",
    "1,5",
    "1.000",
    "1e-9",
    "1e-320",
    "1e38",
    "1e308",
    "-1e308",
    "nan",
    "inf",
    "65536",
    "4294967296",
    "18446744073709551615",
    "99999999999999999999999",
    "",
];
const WORDS: [&str; 24] = [
    "\n", "\r", "\t", ",", ";", "\"", "'", "#", " ", "[", "]", "{", "}", "<", ">", "=", "null", "true", "ü",
    "İ", "°", "−", "\u{FEFF}", "mm",
];
/// Counts at their edges, and as floats NaN, infinity and the largest.
const WORDS_32: [u32; 12] =
    [0, 1, 2, 3, 255, 256, 65_535, 1 << 24, 0x7F7F_FFFF, 0x7F80_0000, 0x7FFF_FFFF, u32::MAX];

pub fn mutated(parent: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = parent.to_vec();
    for _ in 0..1 << random.random_range(0..3) {
        mutate(&mut bytes, random);
    }
    bytes
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    let chunks = chunks(bytes);
    let Some(chunk) = chunks.choose(random).filter(|_| random.random_ratio(19, 20)) else {
        let is_text = str::from_utf8(bytes).is_ok_and(|text| !text.contains('\0'));
        if is_text && random.random_ratio(4, 5) {
            mutate_text(bytes, random)
        } else {
            mutate_bytes(bytes, random)
        }
        return bytes.truncate(LONGEST_CASE);
    };
    bytes.truncate(bytes.len() - 4);
    if random.random_ratio(1, 10) {
        mutate_bytes(bytes, random);
    } else {
        let mut contents = bytes[chunk.clone()].to_vec();
        mutate(&mut contents, random);
        bytes.splice(
            chunk.start - 4..chunk.end,
            [&(contents.len() as u32).to_le_bytes(), &contents[..]].concat(),
        );
    }
    bytes.extend(crc32fast::hash(bytes).to_le_bytes());
}

/// Where the contents of each chunk lie, if this is a sound container.
fn chunks(bytes: &[u8]) -> Vec<Range<usize>> {
    let is_sound = |(body, checksum): &(&[u8], &[u8; 4])| crc32fast::hash(body).to_le_bytes() == **checksum;
    let Some((body, _)) = bytes.split_last_chunk().filter(is_sound) else { return Vec::new() };
    let part_at = |at: usize| {
        let length = u32::from_le_bytes(*body.get(at..)?.first_chunk()?) as usize;
        Some(at + 4..at + 4 + length).filter(|part| part.end <= body.len())
    };
    // Names and contents alternate.
    std::iter::successors(part_at(CONTAINER_HEADER), |part| part_at(part.end)).skip(1).step_by(2).collect()
}

fn mutate_bytes(bytes: &mut Vec<u8>, random: &mut Random) {
    // Headers are short and decide the most.
    let reach = if random.random() { bytes.len().min(96) } else { bytes.len() };
    let start = random.random_range(0..=reach);
    let span = |start: usize, length: usize| start..(start + length).min(bytes.len());
    let run = span(start, 1 << random.random_range(0..8));
    let word = *WORDS_32.choose(random).unwrap_or(&0);
    let (place, new): (_, Vec<u8>) = match random.random_range(0..10) {
        0..3 => (span(start, 1), vec![bytes.get(start).unwrap_or(&0) ^ (1 << random.random_range(0..8))]),
        3 => (span(start, 1), vec![random.random()]),
        4 | 5 => (span(start & !3, 4), word.to_le_bytes().into()),
        6 => (span(start & !1, 4), word.to_be_bytes().into()),
        7 => (run, Vec::new()),
        8 => (span(random.random_range(0..=bytes.len()), 0), bytes[run].into()),
        _ => (start..bytes.len(), Vec::new()),
    };
    bytes.splice(place, new);
}

fn mutate_text(bytes: &mut Vec<u8>, random: &mut Random) {
    let numbers = runs(bytes, |byte| byte.is_ascii_digit() || b"-.".contains(&byte));
    let names = runs(bytes, |byte| byte.is_ascii_alphabetic() || byte == b'_');
    let lines = runs(bytes, |byte| byte != b'\n');
    let mut any = |runs: &[Range<usize>]| runs.choose(random).cloned().unwrap_or_default();
    let [number, other_number, name, other_name, line, other_line] =
        [&numbers, &numbers, &names, &names, &lines, &lines].map(|runs| any(runs));
    let at = random.random_range(0..=bytes.len());
    let [odd_number, word] = [NUMBERS, WORDS].map(|list| list[random.random_range(0..list.len())]);
    let (place, new): (_, Vec<u8>) = match random.random_range(0..12) {
        0..4 => (number, odd_number.into()),
        4 | 5 => (number, bytes[other_number].into()),
        6 => (name, bytes[other_name].into()),
        7 => (line, Vec::new()),
        8 => (line.start..line.start, [&bytes[other_line], b"\n"].concat()),
        9 => (at..at, word.repeat(1 << random.random_range(0..12)).into()),
        10 => (name, word.into()),
        _ => (at..at, word.into()),
    };
    bytes.splice(place, new);
}

fn runs(bytes: &[u8], belongs: impl Fn(u8) -> bool) -> Vec<Range<usize>> {
    let mut end = 0;
    let placed = |run: &[u8]| {
        end += run.len();
        belongs(run[0]).then_some(end - run.len()..end)
    };
    bytes.chunk_by(|&one, &next| belongs(one) == belongs(next)).filter_map(placed).collect()
}
