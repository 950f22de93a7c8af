"""What a recalculation changes. Only what is named is taken from today's files."""

from dataclasses import dataclass, field, replace

from controller.problems import BadInput, Problem, refusal
from controller.replay import assigned
from db.views import InjectionView, Snapshot, StepView
from sequences.gas import Gas
from sequences.setup import Setup
from sequences.steps import Plan, Step, name_of
from sequences.validation import find_mistakes


@dataclass(frozen=True)
class Amendment:
    today: Setup | None = None
    """The station file as it is now."""
    certificates: tuple[str, ...] = ()
    components: bool = False
    fixed: bool = False
    plan: Plan | None = None
    exclusions: dict[tuple[int, int], bool] = field(default_factory=dict)
    """By step and the injection's number in it: True excludes it, False takes it back."""

    def snapshot(self, then: Snapshot) -> Snapshot:
        setup = then.setup
        if today := self.today:
            gases = {name: self._gas(name, setup, today) for name in self.certificates}
            taken = [key for key in ("components", "fixed") if getattr(self, key)]
            method = setup.method.model_copy(
                update={key: getattr(today.method, key) for key in taken}
            )
            setup = setup.model_copy(update={"gases": setup.gases | gases, "method": method})
        plan = self.plan or then.plan
        if _outline(plan) != _outline(then.plan):
            raise refusal(
                "That sequence has other steps than the run had", "Change only their keys"
            )
        mistakes = [
            one for one in find_mistakes(setup, plan, today=None, live=False) if one.refuses
        ]
        if mistakes:
            raise BadInput(Problem("", "", one.what, one.cure) for one in mistakes)
        return then.model_copy(update={"setup": setup, "plan": plan})

    @staticmethod
    def _gas(name: str, then: Setup, today: Setup) -> Gas:
        if name not in then.gases or name not in today.gases:
            both = ", ".join(gas for gas in then.gases if gas in today.gases)
            raise refusal(
                f"The run and the station do not both have a gas {name}", f"They share: {both}"
            )
        old, new = then.gases[name], today.gases[name]
        if old.cylinder and new.cylinder != old.cylinder:
            what = f"{name} was cylinder {old.cylinder} in that run, and is {new.cylinder} now"
            raise refusal(what, "Use a copy of the station file that names the old cylinder")
        return old.model_copy(update={"certificate": new.certificate, "kind": new.kind})

    def step(self, view: StepView, step: Step, then: Plan) -> Step:
        """A step that the planner made up, such as a recalibration, has no keys in the file."""
        as_planned = self.plan is not None and step == then.steps[view.planned]
        return self.plan.steps[view.planned] if self.plan and as_planned else step

    def injections(
        self, number: int, stored: list[InjectionView], setup: Setup
    ) -> list[InjectionView]:
        counted = [one.intent.serial for one in stored if one.counts]
        exclusions = {}
        for (step, index), excluded in self.exclusions.items():
            if step == number:
                if not 1 <= index <= len(counted):
                    raise refusal(
                        f"Step {step} has {len(counted)} injections that count, not {index}"
                    )
                exclusions[counted[index - 1]] = excluded
        amended = []
        for one in stored:
            collection = one.collection
            if collection and self.components:
                collection = assigned(collection, setup.method)
            if collection and one.intent.serial in exclusions:
                collection = replace(collection, excluded=exclusions[one.intent.serial])
            amended.append(replace(one, collection=collection))
        return amended


def _outline(plan: Plan) -> list[tuple[str, str]]:
    return [(step.do, name_of(step)) for step in plan.steps]
