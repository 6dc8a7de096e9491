//! Configuration typing `Γ; Δ ⊢ C`.
//!
//! T-Par splits `Δ` between components. Here each component notes the entries that it uses, and
//! the split exists exactly when no entry is used twice and none is left over.

use maty_lts::SessionEnv;
use maty_semantics::{AccessPoint, Configuration, Queue};
use maty_syntax::{ApName, Endpoint, Role, Session, SessionName, Token};

use super::{Checked, Kernel, TypeError};
use crate::{Environment, Resource, Rule};

/// How a part of a configuration fits with the rest. If a step leaves a part's residue as it was,
/// then by T-Par it leaves the whole well typed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Residue {
    /// The entries of `Δ` that the part leaves to the rest.
    pub unused: Vec<Resource>,
    /// The types that it needs for endpoints whose sessions are outside `Δ`.
    pub assumed: Vec<(Endpoint, Session)>,
}

impl Kernel<'_> {
    /// Checks `·; · ⊢ C`, where `env` is what the restrictions of `config` bind.
    pub fn configuration(
        &mut self,
        env: &Environment,
        config: &Configuration,
    ) -> Result<(), TypeError> {
        self.enter(env, &[]);
        // T-ActorName, T-APName and T-InitName have no premise but the one under the restriction.
        let names = (env.actors.keys().map(|&a| (Rule::ActorName, a.to_string())))
            .chain(env.access_points.keys().map(|p| (Rule::ApName, p.to_string())))
            .chain(env.tokens.keys().map(|token| (Rule::InitName, token.to_string())))
            .chain(env.sessions.keys().map(|s| (Rule::SessionName, s.to_string())));
        let mark = self.recording.as_ref().map_or(0, |(derivation, _)| derivation.mark());
        self.t_par(config)?;
        self.residue().closed()?;
        // T-SessionName: `compliant(Δ′),  Γ; Δ, Δ′ ⊢ C  ⟹  Γ; Δ ⊢ (νs)C`
        env.sessions
            .values()
            .try_for_each(|typing| self.compliant(Rule::SessionName, || typing.env.clone()))?;
        if let Some((derivation, _)) = &mut self.recording {
            names.for_each(|(rule, name)| {
                derivation.conclude(mark, rule, crate::Judgement::Runtime(format!("(ν{name})")))
            });
        }
        Ok(())
    }

    /// Checks a part of a configuration, under as much of `Γ; Δ` as concerns it.
    pub fn open_configuration(
        &mut self,
        env: &Environment,
        part: &Configuration,
    ) -> Result<Residue, TypeError> {
        self.enter(env, &[]);
        self.t_par(part)?;
        Ok(self.residue())
    }

    /// T-Par: `Γ; Δ₁ ⊢ C,  Γ; Δ₂ ⊢ D  ⟹  Γ; Δ₁, Δ₂ ⊢ C ∥ D`
    fn t_par(&mut self, config: &Configuration) -> Checked<()> {
        self.apply(
            Rule::Par,
            || "the configuration".into(),
            |kernel| {
                config.actors.iter().try_for_each(|(&a, actor)| kernel.t_actor(a, actor))?;
                config.access_points.iter().try_for_each(|(&p, ap)| kernel.t_ap(p, ap))?;
                config.queues.iter().try_for_each(|(&s, queue)| kernel.t_queue(s, queue))?;
                config.zappers.iter().try_for_each(|&zapper| kernel.t_zapper(zapper))?;
                config.down.values().try_for_each(|storage| kernel.t_storage(storage))?;
                kernel.used.sort_unstable();
                match kernel.used.windows(2).find(|pair| pair[0] == pair[1]) {
                    Some(pair) => {
                        Err(TypeError::new(Rule::Par, format!("{} is held twice", pair[0])))
                    }
                    None => Ok(()),
                }
            },
        )
    }

    fn residue(&mut self) -> Residue {
        self.assumed.sort_unstable();
        let unused =
            self.env.resources().filter(|resource| self.used.binary_search(resource).is_err());
        Residue { unused: unused.collect(), assumed: self.assumed.clone() }
    }

    /// Uses an entry of `Δ`, given what `Δ` says of it.
    pub(super) fn consume<T>(
        &mut self,
        rule: Rule,
        resource: Resource,
        entry: Option<T>,
    ) -> Checked<T> {
        self.used.push(resource);
        entry.ok_or_else(|| {
            TypeError::new(rule, format!("the environment does not grant {resource}"))
        })
    }

    /// T-AP: `p : AP(P) ∈ Γ,  P | Δ ⊢ χ,  compliant(P)  ⟹  Γ; Δ, p ⊢ p(χ)`
    fn t_ap(&mut self, p: ApName, ap: &AccessPoint) -> Checked<()> {
        self.apply(
            Rule::Ap,
            || format!("access point {p}"),
            |kernel| {
                let granted =
                    kernel.env.access_points.get(&p).filter(|&&protocol| protocol == ap.protocol);
                kernel.consume(Rule::Ap, Resource::AccessPoint(p), granted.map(|_| ()))?;
                kernel.apply(Rule::ApEmpty, || "·".into(), |_| Ok(()))?;
                ap.tokens.iter().try_for_each(|&(role, token)| kernel.ta_entry(ap, role, token))?;
                kernel.compliant(Rule::Ap, || SessionEnv::initial(ap.protocol))
            },
        )
    }

    /// TA-Entry: `j ∈ I  ⟹  (pᵢ : Sᵢ)ᵢ | ι⁻ : Sⱼ ⊢ pⱼ ↦ ι`
    fn ta_entry(&mut self, ap: &AccessPoint, role: Role, token: Token) -> Checked<()> {
        self.apply(
            Rule::ApEntry,
            || format!("{role} ↦ {token}"),
            |kernel| {
                let found = kernel.consume(
                    Rule::ApEntry,
                    Resource::Negative(token),
                    kernel.env.tokens.get(&token).copied(),
                )?;
                let wanted = ap.protocol.get(role).ok_or_else(|| {
                    TypeError::new(Rule::ApEntry, format!("the protocol has no role {role}"))
                })?;
                kernel.same_session(Rule::ApEntry, "the type of the token", found, wanted)
            },
        )
    }

    /// T-EmptyQueue: `s : ε ⊢ s ▷ ε`
    ///
    /// T-ConsQueue: `Γ ⊢ V : A,  s : Q ⊢ s ▷ δ  ⟹  s : (p, q, ℓ(A)) · Q ⊢ s ▷ (p, q, ℓ(V)) · δ`
    fn t_queue(&mut self, s: SessionName, queue: &Queue) -> Checked<()> {
        let rule = if queue.is_empty() { Rule::EmptyQueue } else { Rule::ConsQueue };
        self.apply(
            rule,
            || format!("the queue of {s}"),
            |kernel| {
                let typing = kernel.consume(
                    rule,
                    Resource::Queue(s),
                    kernel.env.sessions.get(&s).cloned(),
                )?;
                let mut types = typing.env.messages();
                for (p, q, message) in queue.messages() {
                    let Some((_, _, ty)) = types
                        .next()
                        .filter(|&(from, to, ty)| (from, to, ty.label) == (p, q, message.label))
                    else {
                        return Err(TypeError::new(
                            rule,
                            format!(
                                "the queue type has no {} from {p} to {q} at that place",
                                message.label
                            ),
                        ));
                    };
                    kernel.value_is(rule, "a payload", &message.payload, ty.payload)?;
                }
                match types.next() {
                    Some((p, q, ty)) => Err(TypeError::new(
                        rule,
                        format!("{} from {p} to {q} is missing", ty.label),
                    )),
                    None => Ok(()),
                }
            },
        )
    }
}

impl Residue {
    /// A whole configuration uses all of `Δ`, and assumes nothing.
    fn closed(&self) -> Checked<()> {
        self.differs_from(&Self::default()).map_or(Ok(()), Err)
    }

    /// Why a part with this residue cannot stand where one with the residue `other` stood.
    pub fn differs_from(&self, other: &Self) -> Option<TypeError> {
        fn extra<T: PartialEq + Copy>(these: &[T], those: &[T]) -> Option<T> {
            these.iter().copied().find(|item| !those.contains(item))
        }
        if self == other {
            return None;
        }
        let lost = || {
            extra(&self.unused, &other.unused)
                .or_else(|| Some(Resource::Endpoint(extra(&other.assumed, &self.assumed)?.0)))
        };
        let taken = || {
            extra(&other.unused, &self.unused)
                .or_else(|| Some(Resource::Endpoint(extra(&self.assumed, &other.assumed)?.0)))
        };
        let message = match lost() {
            Some(resource) => format!("{resource} is in the environment, but nothing holds it"),
            None => format!("{} is held without being granted", taken()?),
        };
        Some(TypeError::new(Rule::Par, message))
    }
}
