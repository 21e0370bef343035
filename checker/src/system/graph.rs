//! Strongly connected components.

/// The components that `roots` reach, each after all that it reaches, by Tarjan's algorithm.
/// `successor(v, k)` is the k-th successor of v.
pub fn components(
    vertices: usize,
    roots: impl IntoIterator<Item = usize>,
    successor: impl Fn(usize, usize) -> Option<usize>,
) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    // The lowest place on `open`, counted from 1, that a vertex is known to reach.
    let mut lowest = vec![UNSEEN; vertices];
    let (mut open, mut path, mut found) = (Vec::new(), Vec::new(), Vec::new());
    for root in roots {
        if lowest[root] == UNSEEN {
            open.push(root);
            lowest[root] = open.len();
            path.push((root, open.len(), 0));
        }
        while let Some((vertex, place, edge)) = path.last_mut() {
            let (vertex, place) = (*vertex, *place);
            match successor(vertex, *edge) {
                Some(next) if lowest[next] == UNSEEN => {
                    open.push(next);
                    lowest[next] = open.len();
                    path.push((next, open.len(), 0));
                }
                Some(next) => {
                    lowest[vertex] = lowest[vertex].min(lowest[next]);
                    *edge += 1;
                }
                None => {
                    path.pop();
                    if lowest[vertex] == place {
                        let component = open.split_off(place - 1);
                        component.iter().for_each(|&member| lowest[member] = DONE);
                        found.push(component);
                    }
                }
            }
        }
    }
    found
}
