//! The sines that stand out of a note's spectrum.

use crate::signal::{
    LOBE_BINS, Spectrum, Wave, best, highest, median, near, vertex, weighted_mean,
};

/// Windows from the onset, in seconds. The short ones catch partials that soon die.
const WINDOWS: [f64; 3] = [1.4, 0.4, 0.12];
/// Noise passes this many times its median in one bin of a hundred million.
const LEAST_PROMINENCE: f64 = 5.2;
/// Further below the strongest peak lie the window's side lobes.
const RANGE: f64 = 1e-4;
/// Below this the ear grows deaf.
const RUMBLE_HERTZ: f64 = 100.0;
/// No instrument leaves four octaves empty below its strongest partial.
const THUMP_GAP: f64 = 16.0;
pub(super) const LOWEST_HERTZ: f64 = 15.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Peak {
    pub hertz: f64,
    /// Relative to the strongest, and less for a peak that does not last.
    pub amplitude: f64,
    /// How far the noise and the peaks around it may have moved it, in hertz.
    pub doubt: f64,
}

/// The peaks in order of frequency, and their share of the sound's power.
pub(super) fn find(body: Wave) -> (Vec<Peak>, f64) {
    let mut peaks: Vec<Peak> = Vec::new();
    let mut tonal_share = 0.0_f64;
    let mut lengths = WINDOWS.map(|length| length.min(body.seconds())).to_vec();
    lengths.dedup();
    for &length in &lengths {
        let spectrum = body.spectrum(length / 2.0, length);
        let found = of_spectrum(&spectrum);
        let power = |peak: &Peak| spectrum.band(peak.hertz, reach(peak.hertz, 0.0)).powi(2);
        let total = spectrum.band(body.rate + LOWEST_HERTZ, body.rate).powi(2);
        tonal_share = tonal_share.max(found.iter().map(power).sum::<f64>() / total);
        for mut peak in found {
            peak.amplitude *= length / lengths[0];
            let close = reach(peak.hertz, spectrum.resolution);
            let is_close = |known: &Peak| (known.hertz - peak.hertz).abs() < close;
            // What a long window sees of a partial that soon dies is faint and unsure.
            let outdone = |known: &Peak| is_close(known) && known.amplitude < 0.3 * peak.amplitude;
            if peaks.iter().all(|known| !is_close(known) || outdone(known)) {
                peaks.retain(|known| !is_close(known));
                peaks.push(peak);
            }
        }
    }
    let top = highest(peaks.iter().map(|peak| peak.amplitude));
    peaks.iter_mut().for_each(|peak| peak.amplitude /= top);
    peaks.sort_by(|a, b| a.hertz.total_cmp(&b.hertz));
    (peaks, tonal_share)
}

/// The few dozen peaks that decide what is heard, in order of frequency. Rumble counts for less,
/// and the cluster that an ensemble or a reverberant vibrato makes of a partial counts once.
pub(super) fn salient(peaks: &[Peak]) -> Vec<Peak> {
    let heard = |peak: &Peak| Peak {
        amplitude: peak.amplitude / (1.0 + (RUMBLE_HERTZ / peak.hertz).powi(2)),
        ..*peak
    };
    let mut left: Vec<Peak> = peaks.iter().map(heard).collect();
    let top = highest(left.iter().map(|peak| peak.amplitude));
    left.drain(..above_thump(&left, top));
    let strong = left.iter().find(|peak| peak.amplitude > 0.2 * top);
    let widest = 0.2 * strong.map_or(0.0, |peak| peak.hertz);
    let mut salient = Vec::new();
    while let Some(&leader) = best(&left, |peak| peak.amplitude)
        && leader.amplitude > 0.005 * top
        && salient.len() < 40
    {
        let close = (0.045 * leader.hertz).min(widest);
        let cluster = left.extract_if(.., |peak| (peak.hertz - leader.hertz).abs() <= close);
        salient.push(Peak {
            hertz: weighted_mean(cluster.map(|peak| (peak.hertz, peak.amplitude.powi(2)))),
            amplitude: leader.amplitude / top,
            ..leader
        });
    }
    salient.sort_by(|a, b| a.hertz.total_cmp(&b.hertz));
    salient
}

/// The first of the peaks that belong to the note. A hum or a hammer's thump lies far below a
/// treble note, with nothing strong between.
fn above_thump(peaks: &[Peak], top: f64) -> usize {
    let up_to_top = peaks
        .iter()
        .position(|peak| peak.amplitude == top)
        .map_or(0, |index| index + 1);
    let strong: Vec<usize> = (0..up_to_top)
        .filter(|index| peaks[*index].amplitude > 0.15 * top)
        .collect();
    let is_gap = |pair: &&[usize]| peaks[pair[1]].hertz > THUMP_GAP * peaks[pair[0]].hertz;
    strong
        .windows(2)
        .rfind(is_gap)
        .map_or(0, |pair| pair[0] + 1)
}

/// Peaks within this many hertz are one partial: its strings in unison, or its sidebands.
fn reach(hertz: f64, resolution: f64) -> f64 {
    (0.012 * hertz).clamp(9.0, 40.0).max(LOBE_BINS * resolution)
}

fn of_spectrum(spectrum: &Spectrum) -> Vec<Peak> {
    let amplitudes = &spectrum.amplitudes;
    let first = (LOWEST_HERTZ.max(2.0 * spectrum.resolution) / spectrum.step) as usize + 1;
    let least = RANGE * highest(amplitudes.iter().skip(first).copied());
    let peak = |index: usize| {
        let (hertz, top) = (index as f64 * spectrum.step, amplitudes[index]);
        let rivals = reach(hertz, spectrum.resolution / 2.0) / spectrum.step;
        let middle = index.min(rivals as usize + 1);
        let rivals = near(amplitudes, index, rivals as usize + 1);
        if top <= least || top <= amplitudes[index - 1] || rivals.iter().any(|x| *x > top) {
            return None;
        }
        // The noisier side counts, or the edge of a band of noise would pass for a peak.
        let width = (0.15 * hertz).max(20.0 * spectrum.resolution).max(40.0);
        let side = |hertz| median(spectrum.between(hertz).iter().copied());
        let below = side(hertz - width..hertz).filter(|_| hertz > 10.0 * spectrum.resolution);
        let noise = highest([below, side(hertz..hertz + width)].into_iter().flatten());
        // Among a cluster of peaks, as a vibrato in a room leaves, the highest is so by chance.
        let is_contender = |(_, y): &(usize, &[f64])| y[1] > 0.25 * top && y[1] > y[0].max(y[2]);
        let contenders = rivals.windows(3).enumerate().filter(is_contender);
        let cluster = highest(contenders.map(|(n, _)| (n + 1).abs_diff(middle) as f64)).max(0.0);
        let (shift, height) = vertex([index - 1, index, index + 1].map(|n| amplitudes[n].ln()));
        (top > LEAST_PROMINENCE * noise && height.is_finite()).then(|| Peak {
            hertz: hertz + shift * spectrum.step,
            amplitude: height.exp(),
            doubt: spectrum.resolution * (2.0 * noise / top + 0.002) + cluster * spectrum.step,
        })
    };
    (first..amplitudes.len() - 1).filter_map(peak).collect()
}
