//! GMRES in doubles, which needs only products of the matrix with vectors.

const MAX_ITERATIONS: usize = 400;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Several sums at once let the compiler use vector instructions.
    let mut sums = [0.0; 4];
    let (a_chunks, a_rest) = a.as_chunks::<4>();
    let (b_chunks, b_rest) = b.as_chunks::<4>();
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..4).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn add_multiple(total: &mut [f64], factor: f64, v: &[f64]) {
    total.iter_mut().zip(v).for_each(|(total, v)| *total += factor * v);
}

/// Solves M·x = b to a relative residual of `tolerance`. `None` if that takes too many iterations.
pub fn solve(
    mut matrix: impl FnMut(&[f64]) -> Vec<f64>,
    b: &[f64],
    tolerance: f64,
) -> Option<Vec<f64>> {
    let norm = dot(b, b).sqrt();
    let mut basis = vec![b.iter().map(|b| b / norm).collect::<Vec<_>>()];
    let mut triangle = Vec::<Vec<f64>>::new();
    let mut rotations = Vec::<(f64, f64)>::new();
    let mut target = vec![norm];
    while target[triangle.len()].abs() > tolerance * norm {
        let k = triangle.len();
        if k >= MAX_ITERATIONS.min(b.len() + 8) {
            return None;
        }
        let mut next = matrix(&basis[k]);
        let mut column = Vec::new();
        for earlier in &basis {
            column.push(dot(&next, earlier));
            add_multiple(&mut next, -column[column.len() - 1], earlier);
        }
        let length = dot(&next, &next).sqrt();
        basis.push(next.iter().map(|x| x / length).collect());
        for (i, &(cos, sin)) in rotations.iter().enumerate() {
            let upper = column[i];
            let lower = column[i + 1];
            column[i] = cos * upper + sin * lower;
            column[i + 1] = cos * lower - sin * upper;
        }
        let diagonal = (column[k] * column[k] + length * length).sqrt();
        let cos = column[k] / diagonal;
        let sin = length / diagonal;
        column[k] = diagonal;
        target.push(-sin * target[k]);
        target[k] *= cos;
        rotations.push((cos, sin));
        triangle.push(column);
    }
    let mut x = vec![0.0; b.len()];
    for (k, column) in triangle.iter().enumerate().rev() {
        let weight = target[k] / column[k];
        add_multiple(&mut target[..k], -weight, column);
        add_multiple(&mut x, weight, &basis[k]);
    }
    x.iter().all(|x| x.is_finite()).then_some(x)
}
