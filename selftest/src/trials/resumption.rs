//! A search that begins where a violation was found, as one from a start that is written by hand does.

use maty_checker::{Exploration, Property, State, Status, explore};
use maty_lts::{Compliance, SessionEnv, compliance};
use maty_syntax::Extension;
use maty_syntax::core::Program;
use maty_typing::Kernel;

use super::bounds::options;
use super::check::{Check, Checked, ensure};
use super::tally::Tally;

/// What is wrong with the last state of each violation is found again from there. Neither search says that
/// a session is compliant once it has left its type, nor that it can go on if it is stuck.
pub(super) fn check(program: &Program, found: &Exploration, tally: &mut Tally) -> Checked {
    let mut options = options(false);
    options.bounds.max_states = 2;
    let is_faulty = |env: &SessionEnv| {
        let verdict = compliance(env, &program.guarantees, options.bounds.compliance);
        matches!(verdict, Compliance::Unsafe(_) | Compliance::Deadlock(_))
    };
    for violation in &found.violations {
        let end @ State { config, env, .. } = violation.trace.end();
        let is_wrong = match violation.property {
            Property::Preservation => {
                Kernel::assuming_compliance(program).configuration(env, config).is_err()
            }
            Property::Compliance => {
                env.access_points.values().any(|&own| is_faulty(&SessionEnv::initial(own)))
                    || env.sessions.values().any(|own| is_faulty(&own.env))
            }
            property => property == Property::Progress,
        };
        if !is_wrong {
            continue;
        }
        tally.note("searches from a state that is wrong");
        let again = tally.counted(explore(program, end, &options));
        let name = violation.property.name();
        ensure(again.properties[&violation.property] == Status::Violated, Check::Verdicts, || {
            format!("{name} is violated in a state, but not in a search from there")
        })?;
        let mut held = config.actors.values().flat_map(|actor| actor.handlers.keys());
        let is_lost = held.any(|own| !env.sessions.contains_key(&own.session));
        let is_stuck = violation.property == Property::Progress
            && !program.extensions.has(Extension::Switching);
        let holds =
            |property| [found, &again].iter().any(|own| own.properties[&property] == Status::Holds);
        let is_missed = holds(Property::Compliance) || is_stuck && holds(Property::GlobalProgress);
        ensure(!(is_lost && is_missed), Check::Verdicts, || {
            "a theorem is found to hold of a session that has left its type".into()
        })?;
    }
    Ok(())
}
