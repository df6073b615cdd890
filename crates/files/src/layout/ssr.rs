//! The reproduction setups (`.asd`) of the SoundScape Renderer.

use super::{Layout, LayoutSpeaker, MAX_SPEAKERS};
use crate::table::split_number;
use crate::text::quote;
use crate::{Error, ErrorExt, Result};
use fieldwright_acoustics::geometry::direction;
use num_complex::Complex64;
use roxmltree::{Document, Node};

/// The XML parser recurses into elements, so their depth must not exhaust the stack.
const MAX_NESTING: usize = 64;

/// A place in the horizontal plane as x + iy, since the renderer ignores z, and the way it faces.
#[derive(Clone, Copy)]
struct Pose {
    position: Complex64,
    azimuth_degrees: f64,
}

pub(super) fn parse(text: &str) -> Result<Layout> {
    if nesting(text) > MAX_NESTING {
        return Err(Error::new(format!("over {MAX_NESTING} elements are open at once; close them")));
    }
    let declared = if text.trim_start().starts_with("<?xml ") { text.trim_start() } else { text };
    let document = Document::parse(declared)
        .map_err(|cause| Error::new(format!("this is not valid XML: {cause}; mend it there")))?;
    let setup = document.descendants().find(|node| is(*node, "reproduction_setup")).ok_or_else(|| {
        Error::new("there is no `<reproduction_setup>`; give the file of loudspeakers, not that of a scene")
    })?;
    let mut layout = Layout::default();
    let mut next_channel = 1;
    for element in setup.children().filter(Node::is_element) {
        add(&mut layout, &mut next_channel, element)
            .map_err(|error| error.at_line(document.text_pos_at(element.range().start).row as usize))?;
    }
    Ok(layout)
}

/// An upper bound on the depth of the elements.
fn nesting(text: &str) -> usize {
    let (mut depth, mut deepest, mut rest) = (0_usize, 0, text);
    while let Some((_, tag)) = rest.split_once('<') {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
        rest = tag;
        if let Some((start, end)) = skipped.into_iter().find(|(start, _)| tag.starts_with(start)) {
            rest = tag[start.len()..].split_once(end).map_or("", |(_, after)| after);
        } else if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !is_self_closing(tag) {
            depth += 1;
            deepest = deepest.max(depth);
        }
    }
    deepest
}

fn is_self_closing(tag: &str) -> bool {
    let mut open_quote = None;
    let end = tag.find(|c: char| {
        match (open_quote, c) {
            (None, '"' | '\'') => open_quote = Some(c),
            (Some(quote), _) if quote == c => open_quote = None,
            _ => {}
        }
        c == '<' || (c == '>' && open_quote.is_none())
    });
    end.is_some_and(|end| tag[..=end].ends_with("/>"))
}

fn add(layout: &mut Layout, next_channel: &mut usize, element: Node) -> Result<()> {
    let mut template = LayoutSpeaker::default();
    let poses = match element.tag_name().name().to_lowercase().as_str() {
        "loudspeaker" => {
            template = LayoutSpeaker {
                name: attribute(element, "name").map(str::to_owned),
                subwoofer: attribute(element, "model")
                    .is_some_and(|model| model.eq_ignore_ascii_case("subwoofer")),
                delay_s: number(element, "delay", Some(0.0))?,
                ..template
            }
            .with_linear_gain(number(element, "weight", Some(1.0))?);
            vec![pose(element, None)?]
        }
        "linear_array" => linear_array(element)?,
        "circular_array" => circular_array(element)?,
        "skip" => {
            *next_channel += count(element, 0, Some(1.0))?;
            Vec::new()
        }
        other => {
            let warning = format!("the unknown element {} takes no channel and is ignored", quote(other));
            if layout.warnings.len() < 10 && !layout.warnings.contains(&warning) {
                layout.warnings.push(warning);
            }
            Vec::new()
        }
    };
    for Pose { position, azimuth_degrees } in poses {
        layout.push(LayoutSpeaker {
            channel: *next_channel,
            position: Some([position.re, position.im, 0.0]),
            aim: Some(direction(azimuth_degrees, 0.0).into()),
            ..template.clone()
        })?;
        *next_channel += 1;
    }
    Ok(())
}

fn linear_array(array: Node) -> Result<Vec<Pose>> {
    let count = count(array, 2, None)?;
    let first = pose(required(array, "first")?, None)?;
    let (other, steps) = second_or_last(array, count)?
        .ok_or_else(|| Error::new("`<linear_array>` has no end; add `<second>` or `<last>`"))?;
    let other = pose(other, Some(first.azimuth_degrees))?;
    let along = |share: f64| Pose {
        position: first.position + share * (other.position - first.position),
        azimuth_degrees: first.azimuth_degrees + share * (other.azimuth_degrees - first.azimuth_degrees),
    };
    Ok((0..count).map(|index| along(index as f64 / steps)).collect())
}

fn circular_array(array: Node) -> Result<Vec<Pose>> {
    let count = count(array, 2, None)?;
    let first = pose(required(array, "first")?, None)?;
    let center = child(array, "center").map_or(Ok(Complex64::ZERO), position)?;
    let step_degrees = match second_or_last(array, count)? {
        Some((other, steps)) => number(required(other, "angle")?, "azimuth", None)? / steps,
        None => 360.0 / count as f64,
    };
    let turned = |degrees: f64| Pose {
        position: center + (first.position - center) * Complex64::cis(degrees.to_radians()),
        azimuth_degrees: first.azimuth_degrees + degrees,
    };
    Ok((0..count).map(|index| turned(index as f64 * step_degrees)).collect())
}

/// The element that fixes an array's step, and how many steps it lies from the first.
fn second_or_last<'a>(array: Node<'a, 'a>, count: usize) -> Result<Option<(Node<'a, 'a>, f64)>> {
    match (child(array, "second"), child(array, "last")) {
        (Some(_), Some(_)) => Err(Error::new("this array has both `<second>` and `<last>`; remove one")),
        (Some(second), None) => Ok(Some((second, 1.0))),
        (None, last) => Ok(last.map(|last| (last, count as f64 - 1.0))),
    }
}

fn pose(element: Node, default_azimuth: Option<f64>) -> Result<Pose> {
    let azimuth_degrees = match (child(element, "orientation"), default_azimuth) {
        (None, Some(azimuth)) => azimuth,
        _ => number(required(element, "orientation")?, "azimuth", None)?,
    };
    Ok(Pose { position: position(element)?, azimuth_degrees })
}

fn position(element: Node) -> Result<Complex64> {
    let position = required(element, "position")?;
    Ok(Complex64::new(number(position, "x", None)?, number(position, "y", None)?))
}

fn count(element: Node, least: usize, default: Option<f64>) -> Result<usize> {
    let count = number(element, "number", default)?;
    if count.fract() != 0.0 || !(least as f64..=MAX_SPEAKERS as f64).contains(&count) {
        return Err(Error::new(format!(
            "`number` is {count}; give a whole number from {least} to {MAX_SPEAKERS}"
        )));
    }
    Ok(count as usize)
}

fn number(element: Node, name: &str, default: Option<f64>) -> Result<f64> {
    let tag = element.tag_name().name();
    let Some(text) = attribute(element, name) else {
        return default.ok_or_else(|| Error::new(format!("`<{tag}>` has no `{name}`; give it a number")));
    };
    // Far beyond any real value, and small enough for sums of them to stay finite.
    match split_number(text) {
        Some((value, unit)) if unit.is_empty() && value.abs() < 1e15 => Ok(value),
        _ => Err(Error::new(format!("`{name}` of `<{tag}>` is {}; give a number", quote(text)))),
    }
}

fn attribute<'a>(element: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    element
        .attributes()
        .find(|found| found.name().eq_ignore_ascii_case(name))
        .map(|found| found.value().trim())
}

fn is(node: Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

fn child<'a>(element: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    element.children().find(|node| is(*node, name))
}

fn required<'a>(element: Node<'a, 'a>, name: &str) -> Result<Node<'a, 'a>> {
    child(element, name)
        .ok_or_else(|| Error::new(format!("`<{}>` has no `<{name}>`; add it", element.tag_name().name())))
}
