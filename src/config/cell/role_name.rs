//! Channel names that were meant to be a role's. Any other name is a channel in its own right.

use crate::signal::Role;

/// The role that `name` misses by its case or by one slip of the fingers.
pub fn misspelt_role(name: &str) -> Option<Role> {
    if Role::from_name(name).is_some() {
        return None;
    }
    let name = name.to_lowercase();
    let is_slip = |role: &Role| strsim::osa_distance(&name, role.name()) == 1;
    Role::from_name(&name)
        .or_else(|| Role::ALL.into_iter().find(is_slip).filter(|_| !is_variant(&name)))
}

/// Numbered, as `thrust2` is, or lettered, as `force_z` and `speedx` are.
fn is_variant(name: &str) -> bool {
    let is_axis = |c: char| "xyzabc".contains(c);
    let is_force = name.strip_prefix("force_").is_some_and(|axes| (1..=3).contains(&axes.len()));
    is_force
        || name.ends_with(|c: char| c.is_ascii_digit())
        || name.strip_suffix(is_axis).and_then(Role::from_name).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_finds_its_role_and_a_variant_does_not() {
        for name in ["thurst", "Thrust", "THRUST", "thrst", "thrustt", "thrusy"] {
            assert_eq!(misspelt_role(name), Some(Role::Thrust), "{name}");
        }
        assert_eq!(["Force_Y", "forcey"].map(misspelt_role), [Some(Role::ForceY); 2]);
        for name in ["thrust", "thrust2", "thrust_raw", "force_z", "force_xz", "speedX", "air_flow"]
        {
            assert_eq!(misspelt_role(name), None, "{name}");
        }
    }
}
