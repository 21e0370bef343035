//! Gaussian elimination on a dense matrix, over any field.

/// The field's operations, which may fail or run out of work.
pub trait Arithmetic {
    type Number: Clone;
    type Error;

    fn zero(&self) -> Self::Number;

    /// Whether x is certainly 0.
    fn is_zero(&self, x: &Self::Number) -> bool;

    fn reciprocal(&self, x: &Self::Number) -> Result<Self::Number, Self::Error>;

    fn product(&self, a: &Self::Number, b: &Self::Number) -> Result<Self::Number, Self::Error>;

    /// from − a·b.
    fn less_product(
        &self,
        from: &Self::Number,
        a: &Self::Number,
        b: &Self::Number,
    ) -> Result<Self::Number, Self::Error>;

    /// Whether to exchange rows for this pivot. Exact numbers never need to.
    fn is_better_pivot(&self, _candidate: &Self::Number, _pivot: &Self::Number) -> bool {
        false
    }
}

/// Scales the diagonal entry k to 1 for each k of `order` in turn, and clears its column in the rows that have
/// not had their turn. Returns the pivots.
pub fn triangulate<A: Arithmetic>(
    field: &A,
    rows: &mut [Vec<A::Number>],
    order: &[usize],
) -> Result<Vec<A::Number>, A::Error> {
    let mut waiting: Vec<usize> = (0..rows.len()).collect();
    let mut pivots = Vec::new();
    for &k in order {
        waiting.retain(|&row| row != k);
        for &row in &waiting {
            if field.is_better_pivot(&rows[row][k], &rows[k][k]) {
                rows.swap(row, k);
            }
        }
        let reciprocal = field.reciprocal(&rows[k][k])?;
        pivots.push(rows[k][k].clone());
        for entry in rows[k].iter_mut().filter(|entry| !field.is_zero(entry)) {
            *entry = field.product(entry, &reciprocal)?;
        }
        clear_column(field, rows, k, &waiting)?;
    }
    Ok(pivots)
}

/// After [`triangulate`], clears the same columns in the other rows.
pub fn substitute_back<A: Arithmetic>(
    field: &A,
    rows: &mut [Vec<A::Number>],
    order: &[usize],
) -> Result<(), A::Error> {
    for (turn, &k) in order.iter().enumerate().rev() {
        clear_column(field, rows, k, &order[..turn])?;
    }
    Ok(())
}

fn clear_column<A: Arithmetic>(
    field: &A,
    rows: &mut [Vec<A::Number>],
    k: usize,
    targets: &[usize],
) -> Result<(), A::Error> {
    let used = |(column, entry): &(usize, &A::Number)| *column != k && !field.is_zero(entry);
    let pivot_row = rows[k].clone();
    for &target in targets {
        let row = &mut rows[target];
        let multiple = std::mem::replace(&mut row[k], field.zero());
        if field.is_zero(&multiple) {
            continue;
        }
        for (column, entry) in pivot_row.iter().enumerate().filter(used) {
            row[column] = field.less_product(&row[column], &multiple, entry)?;
        }
    }
    Ok(())
}
