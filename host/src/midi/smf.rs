//! The chunks of a Standard MIDI File, bare or inside RIFF.
//!
//! The `midly` crate silently drops the rest of a track at faults that are common in real files,
//! so this reader and [`super::track`] take its place, and note each repair.

use std::collections::BTreeSet;

const HEADER: &[u8; 4] = b"MThd";
const TRACK: &[u8; 4] = b"MTrk";
const CHUNK_HEAD_BYTES: usize = 8;

/// Why a file cannot be played.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("this is not a MIDI file; name a .mid, .kar or .rmi file")]
    NotMidi,
    #[error("the file is cut short or damaged, and holds nothing to play; get a new copy")]
    Unreadable,
    #[error("MIDI file format {0} is unknown; save it as format 0 or 1")]
    Format(u16),
    #[error("the time division, {0:#06x}, is impossible; save the file again from a sequencer")]
    Division(u16),
    #[error("it has more than {0} events; split it into shorter songs")]
    TooManyEvents(usize),
    #[error(
        "it claims to last {hours:.1} hours, and the limit is {limit}; \
         use --seconds to take only its start"
    )]
    TooLong { hours: f64, limit: u64 },
}

/// A fault that the reader works round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub(super) enum Damage {
    #[error("a track is cut short")]
    Truncated,
    #[error("the rest of a track is unreadable")]
    Garbled,
    #[error("the number of tracks is wrong")]
    TrackCount,
    #[error("a track's length is wrong, or stray bytes follow it")]
    StrayBytes,
    #[error("running status continues past a meta or system event")]
    RunningStatus,
    #[error("a track holds system messages that belong only on a cable")]
    SystemMessage,
    #[error("a data byte is over 127")]
    DataByte,
    #[error("a tempo is impossible")]
    Tempo,
}

pub(super) type Repairs = BTreeSet<Damage>;

/// What a tick means.
#[derive(Clone, Copy)]
pub(super) enum Division {
    TicksPerBeat(f64),
    TicksPerSecond(f64),
}

/// A file taken apart.
pub(super) struct Chunks<'a> {
    /// Format 2: the tracks play one after another.
    pub sequential: bool,
    pub division: Division,
    pub tracks: Vec<&'a [u8]>,
}

pub(super) fn split<'a>(file: &'a [u8], repairs: &mut Repairs) -> Result<Chunks<'a>, Refusal> {
    let file = inside_riff(file).unwrap_or(file);
    if !file.starts_with(HEADER) {
        return Err(Refusal::NotMidi);
    }
    let fields = file
        .get(CHUNK_HEAD_BYTES..CHUNK_HEAD_BYTES + 6)
        .ok_or(Refusal::Unreadable)?;
    let [format, count, division] =
        [0, 2, 4].map(|place| u16::from_be_bytes([fields[place], fields[place + 1]]));
    if format > 2 {
        return Err(Refusal::Format(format));
    }
    let division = read_division(division).ok_or(Refusal::Division(division))?;
    let tracks = find_tracks(file, repairs);
    if tracks.is_empty() {
        return Err(Refusal::Unreadable);
    }
    if tracks.len() != usize::from(count) || (format == 0 && count > 1) {
        repairs.insert(Damage::TrackCount);
    }
    Ok(Chunks {
        sequential: format == 2,
        division,
        tracks,
    })
}

fn inside_riff(file: &[u8]) -> Option<&[u8]> {
    let mut rest = file
        .strip_prefix(b"RIFF")?
        .get(4..)?
        .strip_prefix(b"RMID")?;
    loop {
        let (name, tail) = rest.split_first_chunk::<4>()?;
        let (length, body) = tail.split_first_chunk()?;
        let length = (u32::from_le_bytes(*length) as usize).min(body.len());
        if name == b"data" {
            return Some(&body[..length]);
        }
        rest = body.get(length.next_multiple_of(2)..)?;
    }
}

fn read_division(division: u16) -> Option<Division> {
    let [frames, ticks] = division.to_be_bytes();
    let frame_rate = match frames as i8 {
        0.. => return (division > 0).then_some(Division::TicksPerBeat(division.into())),
        -29 => 30_000.0 / 1001.0,
        rate @ (-24 | -25 | -30) => f64::from(-rate),
        _ => return None,
    };
    (ticks > 0).then_some(Division::TicksPerSecond(frame_rate * f64::from(ticks)))
}

fn find_tracks<'a>(mut rest: &'a [u8], repairs: &mut Repairs) -> Vec<&'a [u8]> {
    let mut tracks = Vec::new();
    while let Some(body) = rest.get(CHUNK_HEAD_BYTES..) {
        // A length is believed only if it leads to another chunk or to the end of the file.
        let believed = chunk_length(rest).filter(|&length| {
            let next = &body[length..];
            next.is_empty() || next.starts_with(TRACK) || chunk_length(next).is_some()
        });
        let length = believed.unwrap_or_else(|| {
            repairs.insert(Damage::StrayBytes);
            body.windows(TRACK.len())
                .position(|name| name == TRACK)
                .unwrap_or(body.len())
        });
        if rest.starts_with(TRACK) {
            tracks.push(&body[..length]);
        }
        rest = &body[length..];
    }
    tracks
}

/// The length of the chunk that starts here, if its name is text and its body is all there.
fn chunk_length(bytes: &[u8]) -> Option<usize> {
    let (name, tail) = bytes.split_first_chunk::<4>()?;
    let (length, body) = tail.split_first_chunk()?;
    let length = u32::from_be_bytes(*length) as usize;
    (name.iter().all(|byte| (b' '..=b'~').contains(byte)) && length <= body.len()).then_some(length)
}
