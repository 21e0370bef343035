//! The determinant and the adjugate of I − z·A(u), exactly, by the method of Faddeev and LeVerrier.

use crate::error::Result;
use crate::limits::prices;
use crate::number::fraction::clear_denominator;
use crate::number::polynomial::Bivariate;
use crate::system::phases::Phase;
use num_bigint::BigInt;
use num_traits::{One, Zero};

/// The terms of a Laurent polynomial that are not 0, each with its power of u.
pub type Laurent = Vec<(i64, BigInt)>;

/// adj(D − z·D·A(u)), where the diagonal matrix D clears the denominators of each row.
/// `[k][q·N + q′]` belongs to zᵏ. Powers of u below the largest drop are left out, since `passages` needs none.
pub type Adjugate = Vec<Vec<Laurent>>;

/// The largest step up for the sign 1, and down for −1.
fn reach(phase: &Phase, sign: i64) -> usize {
    phase.steps.iter().map(|step| (sign * step.by).max(0) as usize).max().unwrap_or(0)
}

/// Pays for [`expand`], and returns the diagonal of D.
pub fn pay_for(phase: &Phase) -> Result<Vec<BigInt>> {
    let n = phase.states.len();
    let mut scales = vec![BigInt::one(); n];
    for step in &phase.steps {
        clear_denominator(&mut scales[step.from], step.probability.denom())?;
    }
    prices::determinant(phase, &scales, reach(phase, -1) + reach(phase, 1))?;
    Ok(scales)
}

/// The kernel of a phase, and its adjugate if that is to be kept. `held` counts the bytes of all that are kept.
pub fn expand(phase: &Phase, mut held: Option<&mut usize>) -> Result<(Bivariate, Adjugate)> {
    let scales = pay_for(phase)?;
    let n = phase.states.len();
    let drop = reach(phase, -1);
    let span = drop + reach(phase, 1);
    let weights: Vec<_> = phase
        .steps
        .iter()
        .map(|s| &scales[s.from] / s.probability.denom() * s.probability.numer())
        .collect();

    let rows: Vec<_> = phase.steps.iter().zip(&weights).collect();
    let rows: Vec<_> = rows.chunk_by(|(a, _), (b, _)| a.from == b.from).collect();
    let lowest = -((n * drop) as i64);
    let mut sums = vec![BigInt::ZERO; n * span + 1];
    // Empties `sums` into a Laurent polynomial, after an exact division.
    let collect = |sums: &mut [BigInt], divisor: &BigInt| -> Laurent {
        let terms = (lowest..).zip(sums).filter(|(_, sum)| !sum.is_zero());
        terms.map(|(power, sum)| (power, std::mem::take(sum) / divisor)).collect()
    };
    // Adds entry (q, column) of M = D·A·B to `sums`.
    let add_entry = |sums: &mut [BigInt], b: &[Laurent], q: usize, column: usize| {
        for &(step, weight) in rows.get(q).copied().unwrap_or_default() {
            for (power, entry) in &b[step.to * n + column] {
                sums[(power + step.by - lowest) as usize] += weight * entry;
            }
        }
    };

    // With K = Σ Kₖ·zᵏ and adj = Σ Bₖ·zᵏ: D·Bₖ = M + Kₖ·I and k·Kₖ = −trace(M), for M = D·A·Bₖ₋₁.
    let mut kernel = vec![vec![BigInt::ZERO; n + 1]; sums.len()];
    kernel[n * drop][0] = scales.iter().product();
    let mut last = vec![Laurent::new(); n * n];
    let mut adjugate = Adjugate::new();
    for k in 0..n {
        let entry = |(q, column): (usize, usize)| {
            add_entry(&mut sums, &last, q, column);
            if q == column {
                sums.iter_mut().zip(&kernel).for_each(|(sum, row)| *sum += &row[k]);
            }
            collect(&mut sums, &scales[q])
        };
        last = (0..n * n).map(|place| (place / n, place % n)).map(entry).collect();
        (0..n).for_each(|q| add_entry(&mut sums, &last, q, q));
        for (power, coefficient) in collect(&mut sums, &-BigInt::from(k + 1)) {
            kernel[(power - lowest) as usize][k + 1] = coefficient;
        }
        if let Some(bytes) = held.as_deref_mut() {
            let needed = |entry: &Laurent| {
                entry[entry.partition_point(|term| term.0 < -(drop as i64))..].to_vec()
            };
            adjugate.push(last.iter().map(needed).collect());
            prices::adjugate(bytes, n * n, adjugate[k].iter().flatten().map(|(_, c)| c))?;
        }
    }
    Ok((Bivariate(kernel).primitive(), adjugate))
}
