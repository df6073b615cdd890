//! Writes small masters. The tests of playback and the fuzzer include this file too.

/// A BW64 file at 48 kHz with its metadata after the samples. Track n, from 1, has the audioTrackUID n and
/// the n-th format.
pub fn master(tracks: &[(&str, Vec<f32>)], xml: &[u8]) -> Vec<u8> {
    let (count, frames) = (tracks.len() as u16, tracks[0].1.len());
    let data: Vec<u8> = (0..frames)
        .flat_map(|frame| tracks.iter().flat_map(move |track| track.1[frame].to_le_bytes()))
        .collect();
    let mut format = [3, count, 48_000, 0, 0, 0, 4 * count, 32].map(u16::to_le_bytes).concat();
    format[8..12].copy_from_slice(&(192_000 * u32::from(count)).to_le_bytes());
    let mut chna = [count, count].map(u16::to_le_bytes).concat();
    for (number, (format, _)) in (1_u16..).zip(tracks) {
        chna.extend(number.to_le_bytes());
        chna.extend(format!("ATU_{number:08x}{format:\0<26}").bytes());
    }
    let chunk = |id: &[u8; 4], size: usize, contents: &[u8]| {
        [id, &(size as u32).to_le_bytes()[..], contents, &[0][..contents.len() % 2]].concat()
    };
    let body = [
        chunk(b"fmt ", 16, &format),
        chunk(b"data", u32::MAX as usize, &data),
        chunk(b"chna", chna.len(), &chna),
        chunk(b"axml", xml.len(), xml),
    ]
    .concat();
    let sizes = [body.len() + 40, data.len(), frames, 0].map(|size| (size as u64).to_le_bytes()).concat();
    [&b"BW64\xFF\xFF\xFF\xFFWAVE"[..], &chunk(b"ds64", 28, &sizes[..28]), &body].concat()
}

pub fn document(elements: &str) -> String {
    format!(
        "<?xml version='1.0' encoding='UTF-8'?>\n<ebuCoreMain xmlns='urn:ebu:metadata-schema:ebuCore_2017'>\n\
         <coreMetadata><format><audioFormatExtended>\n{elements}</audioFormatExtended></format></coreMetadata>\n\
         </ebuCoreMain>\n"
    )
}

/// The programme `APR_100n`, which holds these objects.
pub fn programme(number: usize, name: &str, objects: &[usize]) -> String {
    let objects: String = objects
        .iter()
        .map(|object| format!("<audioObjectIDRef>AO_1{object:03x}</audioObjectIDRef>"))
        .collect();
    format!(
        "<audioProgramme audioProgrammeID='APR_100{number}' audioProgrammeName='{name}'>\
         <audioContentIDRef>ACO_100{number}</audioContentIDRef></audioProgramme>\n\
         <audioContent audioContentID='ACO_100{number}'>{objects}</audioContent>\n"
    )
}

/// The object `AO_100n` on track n.
pub fn object(number: usize, attributes: &str, children: &str) -> String {
    format!(
        "<audioObject audioObjectID='AO_1{number:03x}' {attributes}>{children}\
         <audioTrackUIDRef>ATU_{number:08x}</audioTrackUIDRef></audioObject>\n"
    )
}

/// The channel of the track format `AT_000t100n_01`, where type t is 1 for beds, 3 for objects and 4 for
/// Ambisonics.
pub fn channel(of_type: usize, number: usize, children: &str) -> String {
    let id = format!("000{of_type}1{number:03x}");
    format!(
        "<audioChannelFormat audioChannelFormatID='AC_{id}' typeLabel='000{of_type}'>\n{children}</audioChannelFormat>\n\
         <audioStreamFormat audioStreamFormatID='AS_{id}'><audioChannelFormatIDRef>AC_{id}</audioChannelFormatIDRef>\
         </audioStreamFormat>\n<audioTrackFormat audioTrackFormatID='AT_{id}_01'>\
         <audioStreamFormatIDRef>AS_{id}</audioStreamFormatIDRef></audioTrackFormat>\n"
    )
}

pub fn block(start_s: f64, duration_s: f64, children: &str) -> String {
    let [start, duration] =
        [start_s, duration_s].map(|time| format!("00:{:02}:{:08.5}", time as u32 / 60, time % 60.0));
    format!(
        "<audioBlockFormat audioBlockFormatID='AB_{start_s}' rtime='{start}' duration='{duration}'>{children}\
         </audioBlockFormat>\n"
    )
}

pub fn polar(azimuth: f64, elevation: f64) -> String {
    format!(
        "<position coordinate='azimuth'>{azimuth}</position><position coordinate='elevation'>{elevation}</position>"
    )
}

pub fn cartesian([x, y, z]: [f64; 3]) -> String {
    format!(
        "<cartesian>1</cartesian><position coordinate='X'>{x}</position><position coordinate='Y'>{y}</position>\
         <position coordinate='Z'>{z}</position>"
    )
}
