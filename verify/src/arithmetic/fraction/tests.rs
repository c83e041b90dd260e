use super::*;

#[test]
fn exact_numbers_have_room_up_to_two_gibibytes() {
    let words = (2 << 30) / size_of::<u64>();
    assert!(require_room(0).is_ok() && require_room(words).is_ok());
    assert!(require_room(words + 1).is_err() && require_room(usize::MAX).is_err());
}
