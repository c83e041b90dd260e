use super::*;

#[test]
fn a_matrix_keeps_no_room_for_variables_that_are_no_unknowns() {
    let (zero, one) = (Interval::point(0.0), Interval::point(1.0));
    let mut nodes = vec![Node::Variable; 1_000];
    nodes.push(Node::Sum(zero, (0..1_000).map(|i| (i, one)).collect()));
    let values = vec![zero; nodes.len()];
    let matrix = Slopes::new(&nodes, &values, &values).matrix(&[1_000], &[7]).unwrap();
    assert_eq!(matrix, [[(0, one)]]);
    assert!(matrix[0].capacity() < 10);
}
