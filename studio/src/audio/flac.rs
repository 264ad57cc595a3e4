//! FLAC files, with the WAV chunks that `flac --keep-foreign-metadata` stores in them.

use std::io::{Cursor, ErrorKind};

use symphonia::core::audio::SampleBuffer;
use symphonia::core::codecs::{Decoder, DecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::FormatReader;
use symphonia::core::io::MediaSourceStream;
use symphonia::default::{codecs::FlacDecoder, formats::FlacReader};

use super::chunks::{Chunks, Order};
use super::metadata::Metadata;
use super::{Recording, check_length, check_rate, damaged};

const STREAM_INFO: u8 = 0;
const APPLICATION: u8 = 2;
const LAST_BLOCK: u8 = 0x80;

pub(super) fn decode(bytes: &[u8]) -> Result<Recording, String> {
    let mut metadata = Metadata::default();
    // The decoder sees no tags or pictures, so that a faulty one cannot stop the sound.
    let mut bare = b"fLaC".to_vec();
    let mut rest = &bytes[4..];
    loop {
        let cut_short = || damaged("it ends before its sound");
        let (header, after) = rest.split_at_checked(4).ok_or_else(cut_short)?;
        let size = Order::Big.number(&header[1..]) as usize;
        let (body, after) = after.split_at_checked(size).ok_or_else(cut_short)?;
        match (header[0] & !LAST_BLOCK, body.strip_prefix(b"riff")) {
            (STREAM_INFO, _) => bare.extend([&[LAST_BLOCK], &header[1..], body].concat()),
            (APPLICATION, Some(chunks)) => {
                Chunks::new(chunks, Order::Little).for_each(|chunk| metadata.take(chunk));
            }
            _ => {}
        }
        rest = after;
        if header[0] & LAST_BLOCK != 0 {
            break;
        }
    }
    bare.extend(rest);
    let mut recording = decode_frames(bare)?;
    metadata.apply(&mut recording);
    Ok(recording)
}

fn decode_frames(bytes: Vec<u8>) -> Result<Recording, String> {
    let fault = |error: Error| damaged(&format!("it does not decode ({error})"));
    let source = MediaSourceStream::new(Box::new(Cursor::new(bytes)), Default::default());
    let mut reader = FlacReader::try_new(source, &Default::default()).map_err(fault)?;
    let track = reader.default_track();
    let track = track.ok_or_else(|| damaged("it has no stream header"))?;
    let stream = track.codec_params.clone();
    let rate = check_rate(stream.sample_rate.unwrap_or(0))?;
    let promised = stream.n_frames.unwrap_or(0);
    check_length(promised)?;
    let options = DecoderOptions { verify: true };
    let mut decoder = FlacDecoder::try_new(&stream, &options).map_err(fault)?;
    let mut samples = Vec::new();
    loop {
        let packet = match reader.next_packet() {
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => break,
            packet => packet.map_err(fault)?,
        };
        let block = decoder.decode(&packet).map_err(fault)?;
        let channels = block.spec().channels.count();
        let mut buffer = SampleBuffer::<f32>::new(block.capacity() as u64, *block.spec());
        buffer.copy_interleaved_ref(block);
        let frames = buffer.samples().chunks_exact(channels);
        samples.extend(frames.map(|frame| frame.iter().sum::<f32>() / channels as f32));
        check_length(samples.len() as u64)?;
    }
    if (samples.len() as u64) < promised {
        let held = samples.len();
        return Err(damaged(&format!(
            "only {held} of its {promised} frames can be read"
        )));
    }
    if decoder.finalize().verify_ok == Some(false) {
        return Err(damaged("its checksum is wrong"));
    }
    Ok(Recording::new(rate, samples))
}
