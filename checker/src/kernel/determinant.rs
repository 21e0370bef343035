//! The determinant and the adjugate of I − z·A(u), exactly, by the method of Faddeev and LeVerrier.

use crate::error::Result;
use crate::meter;
use crate::number::polynomial::{Bivariate, Polynomial};
use crate::system::phases::Phase;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

/// adj(D − z·D·A(u)), where the diagonal matrix D clears the denominators of each row.
pub struct Adjugate {
    /// `terms[k][q·N + q′][m]` belongs to zᵏ·u^(m − k·`drop`).
    pub terms: Vec<Vec<Polynomial>>,
    pub drop: usize,
}

/// The largest drop, and the distance from it to the largest rise.
fn extent(phase: &Phase) -> (usize, usize) {
    let reach = |sign: i64| {
        phase.steps.iter().map(|step| (sign * step.by).max(0) as usize).max().unwrap_or(0)
    };
    (reach(-1), reach(-1) + reach(1))
}

/// Pays for [`expand`], and returns the diagonal of D.
pub fn pay_for(phase: &Phase, keep: bool) -> Result<Vec<BigInt>> {
    let n = phase.states.len();
    let mut scales = vec![BigInt::one(); n];
    for step in &phase.steps {
        let (scale, denominator) = (&mut scales[step.from], step.probability.denom());
        meter::spend(&[4, scale.bits() as usize, denominator.bits() as usize / 64 + 1])?;
        *scale *= denominator / denominator.gcd(&(&*scale % denominator));
    }
    let (limbs, width) = (
        scales.iter().map(BigInt::bits).sum::<u64>() as usize / 64 + 1,
        n * extent(phase).1 / 2 + 1,
    );
    meter::spend(&[n, n, phase.steps.len() + n, width, 20 + limbs * (limbs / n + 1)])?;
    meter::reserve(&[if keep { n + 2 } else { 4 }, n, n, width, 48 + 8 * limbs])?;
    Ok(scales)
}

/// The kernel of a phase, and its adjugate if that is to be kept.
pub fn expand(phase: &Phase, keep: bool) -> Result<(Bivariate, Adjugate)> {
    let (n, (drop, span), scales) = (phase.states.len(), extent(phase), pay_for(phase, keep)?);
    let weights: Vec<_> = phase
        .steps
        .iter()
        .map(|s| &scales[s.from] / s.probability.denom() * s.probability.numer())
        .collect();

    let mut kernel = vec![vec![BigInt::ZERO; n + 1]; n * span + 1];
    // With K = Σ Kₖ·zᵏ and adj = Σ Bₖ·zᵏ: D·Bₖ = M + Kₖ·I and k·Kₖ = −trace(M), for M = D·A·Bₖ₋₁.
    let (mut product, mut coefficient) =
        (vec![vec![BigInt::ZERO]; n * n], vec![scales.iter().product::<BigInt>()]);
    let mut terms = Vec::new();
    for k in 0..=n {
        coefficient.iter().enumerate().for_each(|(m, c)| kernel[m + (n - k) * drop][k] = c.clone());
        if k == n {
            break;
        }
        for (q, row) in product.chunks_mut(n).enumerate() {
            row[q].iter_mut().zip(&coefficient).for_each(|(entry, c)| *entry += c);
            row.iter_mut().flatten().for_each(|entry| *entry = std::mem::take(entry) / &scales[q]);
        }
        let length = (k + 1) * span + 1;
        let last = std::mem::replace(&mut product, vec![vec![BigInt::ZERO; length]; n * n]);
        for (step, weight) in phase.steps.iter().zip(&weights) {
            let shift = (step.by + drop as i64) as usize;
            for (sums, entries) in
                product[step.from * n..][..n].iter_mut().zip(&last[step.to * n..])
            {
                let pairs =
                    sums[shift..].iter_mut().zip(entries).filter(|(_, entry)| !entry.is_zero());
                pairs.for_each(|(sum, entry)| *sum += weight * entry);
            }
        }
        let trace = |m: usize| (0..n).map(|q| &product[q * n + q][m]).sum::<BigInt>();
        coefficient = (0..length).map(|m| -trace(m) / (k + 1)).collect();
        terms.extend(keep.then_some(last));
    }
    Ok((Bivariate(kernel).primitive(), Adjugate { terms, drop }))
}
