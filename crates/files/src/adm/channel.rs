//! An `audioChannelFormat`: what kind of signal a track holds, and where in the file its blocks are.

use super::block::{self, Block, Ignored, ROUNDING_S};
use super::xml::{Element, Xml};
use crate::Result;
use crate::text::quote;
use std::ops::Range;

/// A channel that is cut off at or under this is for effects (ITU-R BS.2127-1, section 6.3).
const HIGHEST_LFE_HZ: f64 = 200.0;
const HIGHEST_ORDER: f64 = 100.0;

/// How an item is played.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// An object or a channel of a bed, from its place.
    Placed,
    /// A bed's low-frequency effects.
    Lfe,
    /// A component of Ambisonics, by its number in ACN order. The item's gain makes it SN3D.
    Harmonic(usize),
}

#[derive(Debug, Clone)]
pub(super) enum Blocks {
    /// Of a common definition.
    Fixed(Block),
    InFile {
        range: Range<u64>,
        count: u64,
        glide: bool,
    },
}

#[derive(Clone)]
pub(super) struct Channel {
    /// `None` for the types that are not played.
    pub kind: Option<Kind>,
    pub normalization: Option<Normalization>,
    pub blocks: Blocks,
    pub ignored: Ignored,
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    DirectSpeakers,
    Objects,
    Hoa,
    Unplayed(&'static str),
}

impl Channel {
    /// Reads and checks the rest of the `element` that was entered last.
    pub fn read(xml: &mut Xml, element: &mut Element) -> Result<Self> {
        let (of_type, start) = (type_of(element)?, xml.position());
        let (mut kind, mut normalization, mut ignored) = (None, None, Ignored::new());
        let (mut count, mut before) = (0, None::<Block>);
        while let Some(found) = block::next_element(xml, element)? {
            if let Type::Unplayed(name) = of_type {
                ignored.insert(name);
                continue;
            }
            let (block, its_kind) = (Block::parse(&found, false)?, kind_of(&found, of_type)?);
            if let Some(before) = before {
                let is_untimed = before.end_s.is_infinite() && block.start_s == before.start_s;
                if block.start_s < before.start_s || is_untimed {
                    return Err(found.damaged("does not start after the block before it"));
                }
                if before.end_s.is_finite() && before.end_s > block.start_s + ROUNDING_S {
                    ignored.insert("a duration that overlaps the next block");
                }
            }
            let its_normalization = Normalization::of(&found)?;
            if count > 0 && (kind, normalization) != (Some(its_kind), its_normalization) {
                return Err(found.damaged("holds another signal than the block before it"));
            }
            block::note_ignored(&found, &mut ignored);
            (kind, normalization, before) = (Some(its_kind), its_normalization, Some(block));
            count += 1;
        }
        if count == 0 && !matches!(of_type, Type::Unplayed(_)) {
            return Err(element.damaged("has no audioBlockFormat"));
        }
        if kind == Some(Kind::Placed) && is_low_passed(element)? {
            kind = Some(Kind::Lfe);
        }
        let blocks = Blocks::InFile { range: start..xml.position(), count, glide: of_type == Type::Objects };
        Ok(Self { kind, normalization, blocks, ignored })
    }
}

fn type_of(element: &Element) -> Result<Type> {
    let in_id = element.id().and_then(|id| id.get(3..7));
    match element.attribute("typeDefinition").or(element.attribute("typeLabel")).or(in_id).unwrap_or("") {
        "DirectSpeakers" | "0001" => Ok(Type::DirectSpeakers),
        "Matrix" | "0002" => Ok(Type::Unplayed("Matrix channels")),
        "Objects" | "0003" => Ok(Type::Objects),
        "HOA" | "0004" => Ok(Type::Hoa),
        "Binaural" | "0005" => Ok(Type::Unplayed("Binaural channels")),
        other => Err(element.damaged(format_args!("is of the unknown type {}", quote(other)))),
    }
}

fn kind_of(block: &Element, of_type: Type) -> Result<Kind> {
    if of_type == Type::Hoa {
        let order = block.number("order", 0.0..=HIGHEST_ORDER)?;
        let highest = order.unwrap_or(HIGHEST_ORDER);
        return match (order, block.number("degree", -highest..=highest)?) {
            (Some(order), Some(degree)) if order.fract() == 0.0 && degree.fract() == 0.0 => {
                Ok(Kind::Harmonic((order * (order + 1.0) + degree) as usize))
            }
            _ => Err(block.damaged("needs a whole `order` and `degree`")),
        };
    }
    if block::labels(block).any(|label| label.contains("LFE")) {
        return Ok(Kind::Lfe);
    }
    block::place(block)?.map(|_| Kind::Placed).ok_or_else(|| block.damaged("has no `position`"))
}

fn is_low_passed(channel: &Element) -> Result<bool> {
    let limit = |name| channel.all("frequency").find(|limit| limit.attribute("typeDefinition") == Some(name));
    match (limit("lowPass"), limit("highPass")) {
        (Some(top), None) => Ok(channel.parse("frequency", top.text(), 0.0..=1e6)? <= HIGHEST_LFE_HZ),
        _ => Ok(false),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Normalization {
    Sn3d,
    N3d,
    FuMa,
}

impl Normalization {
    /// What a block or a pack states.
    pub fn of(element: &Element) -> Result<Option<Self>> {
        match element.child("normalization").map(Element::text) {
            None => Ok(None),
            Some("SN3D") => Ok(Some(Self::Sn3d)),
            Some("N3D") => Ok(Some(Self::N3d)),
            Some("FuMa") => Ok(Some(Self::FuMa)),
            Some(other) => Err(element
                .damaged(format_args!("has {} for `normalization`, not SN3D, N3D or FuMa", quote(other)))),
        }
    }

    /// The factor that makes a component SN3D (BS.2076-2, section 11.2). FuMa ends at order 3.
    pub fn to_sn3d(self, acn: usize) -> Option<f64> {
        let order = acn.isqrt();
        let squared = match (self, order, acn.abs_diff(order * (order + 1))) {
            (Self::N3d, ..) => 1.0 / (2 * order + 1) as f64,
            (Self::FuMa, 0, _) => 2.0,
            (Self::Sn3d, ..) | (Self::FuMa, 1, _) | (Self::FuMa, 2 | 3, 0) => 1.0,
            (Self::FuMa, 2, _) => 3.0 / 4.0,
            (Self::FuMa, 3, 1) => 32.0 / 45.0,
            (Self::FuMa, 3, 2) => 5.0 / 9.0,
            (Self::FuMa, 3, _) => 5.0 / 8.0,
            (Self::FuMa, ..) => return None,
        };
        Some(f64::sqrt(squared))
    }
}
