//! Nelder and Mead's search for a minimum, which needs no derivatives.

/// The search ends when its corners' costs agree within this ratio.
const AGREEMENT: f64 = 1.001;

/// The point near the origin where a positive `cost` is least. The first steps are 1 long.
pub(super) fn minimise(dimensions: usize, cost: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let priced = |point: Vec<f64>| (cost(&point), point);
    let corner = |axis| priced((0..dimensions).map(|n| f64::from(n == axis)).collect());
    let mut corners: Vec<_> = (0..=dimensions).map(corner).collect();
    for step in 0..=50 * dimensions {
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (least, next_most, most) = (
            corners[0].0,
            corners[dimensions - 1].0,
            corners[dimensions].0,
        );
        if (step > 4 * dimensions && most <= AGREEMENT * least) || step == 50 * dimensions {
            break;
        }
        let others = &corners[..dimensions];
        let mean = |n: usize| others.iter().map(|c| c.1[n]).sum::<f64>() / dimensions as f64;
        let centre: Vec<f64> = (0..dimensions).map(mean).collect();
        let toward_worst = |share| priced(between(&centre, &corners[dimensions].1, share));
        let reflected = toward_worst(-1.0);
        let further = match reflected.0 {
            cost if cost < least => Some(toward_worst(-2.0)),
            cost if cost < next_most => None,
            cost => Some(toward_worst(if cost < most { -0.5 } else { 0.5 })),
        };
        let moved = further
            .filter(|other| other.0 < reflected.0)
            .unwrap_or(reflected);
        if moved.0 < most {
            corners[dimensions] = moved;
        } else {
            let (best, rest) = corners.split_at_mut(1);
            for corner in rest {
                *corner = priced(between(&best[0].1, &corner.1, 0.5));
            }
        }
    }
    corners.swap_remove(0).1
}

fn between(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter()
        .zip(to)
        .map(|(a, b)| a + share * (b - a))
        .collect()
}

#[test]
fn the_bottom_of_a_slanting_valley_is_found() {
    let valley = |p: &[f64]| 1e-6 + (p[0] + p[1] - 1.0).powi(2) + 0.01 * (p[0] - 4.0).powi(2);
    let bottom = minimise(2, valley);
    assert!((bottom[0] - 4.0).abs() < 0.01 && (bottom[1] + 3.0).abs() < 0.01);
}
