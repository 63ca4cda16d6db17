"""The answer of a study as it stands: the user's own, or one that an earlier release stored."""

from dataclasses import replace

from optuna import Study
from optuna.trial import TrialState

from ..clusterers.builtin import FOR_CATEGORIES
from ..refine.earlier import carried_over
from ..result.lineage import Earlier
from ..result.result import Result
from ..selection import read_choice, stored_choice, with_trial
from ..study.choice import Choice
from ..study.creation import sampler_for
from ..study.format import ADDED
from ..study.problem import Problem
from ..study.record import Record
from ..study.runner import Ending, Runner
from ..verdict.evidence import evidence_on
from .posing import Datasets, Posing
from .steps import choose_again, choose_within, with_shortlist

# A default range of k follows the number of distinct points, which another recipe may change.
_NEARLY_THE_TOP = 0.9


class Reopening(Posing):
    """Making a result with no trial run."""

    def _has_the_answer(self, study: Study, record: Record, earlier: Earlier | None) -> bool:
        """Whether an earlier release's study was made by this call, and ran to its end."""
        problem = self._problem
        if not (record.is_outdated and record.complete and self._has_the_limits(record)):
            return False
        study.sampler = sampler_for(self._options)
        choice = read_choice(study, self._options.selector)
        limits = replace(problem.limits, k=None, n_outliers=choice.entry.n_outliers)
        digest = earlier and carried_over(earlier, problem.points, choice).marks["earlier"]
        return bool(
            limits.admit(choice.entry)
            and record.constraints.hints == problem.hints
            and (choice.view == problem.points.view or problem.hints or record.edit)
            # Releases up to 1.0 only numbered the clusters after an earlier model's.
            and (digest == record.constraints.limits.earlier or record.has_other_scores)
            and self._is_spent(study, record)
        )

    def _has_the_limits(self, record: Record) -> bool:
        then = record.constraints.limits
        now = self._problem.limits
        # Whether a table has categories is the recipe's guess, which may have changed.
        guessed = FOR_CATEGORIES if self._options.algorithms is None else ()
        has_k = then.k == now.k
        if then.k and now.k and not self._problem.is_k_given:  # it may have been widened
            has_k = then.k[0] == now.k[0] and then.k[1] >= _NEARLY_THE_TOP * now.k[1]
        # The first releases stored no limits on size or noise.
        is_size_unstated = then.min_cluster_size == 1 and not record.options
        return (
            has_k
            and {*then.algorithms, *guessed} == {*now.algorithms, *guessed}
            and (then.min_cluster_size == now.min_cluster_size or is_size_unstated)
            and then.max_cluster_size == now.max_cluster_size
            and then.max_noise >= now.max_noise
        )

    def _is_spent(self, study: Study, record: Record) -> bool:
        """Whether a study holds every trial that this search would run."""
        runner = Runner(self._as_widened(record), study, self._options)
        if not record.has_other_scores:
            runner.ledger.poll()
            return not runner.n_to_start()
        # Today's plan would follow other scores, so only the size of its first round is known.
        run = [entry for entry in record.entries if entry.trial.state != TrialState.FAIL]
        return sum(entry.algorithm not in ADDED for entry in run) >= runner.n_to_start()

    def _as_widened(self, record: Record) -> Problem:
        """The problem with a default range of k as wide as a study's came to be."""
        stored = record.constraints.limits.k
        problem = self._problem
        return problem.reaching(stored[1]) if stored and not problem.is_k_given else problem

    def _open(
        self, study: Study, record: Record, datasets: Datasets, earlier: Earlier | None
    ) -> Result:
        """Make the result of a study as it stands. Nothing is scored, and nothing is written."""
        self.study_ = study
        self._take_problems(record, datasets, read_choice(study, self._options.selector))
        found, unaided = self._stored_choices(record)
        listed = record.answer.get("shortlist", [])
        if listed[:1] == [found.number]:
            is_open = [n for n in listed if record.entries[n].view in self._problems]
            listed = list(filter(found.has, is_open))
        else:
            found, listed = with_shortlist(study, self._problems, found, adds_levels=False)
        result = self._result(found, unaided, listed, datasets, earlier, Ending())
        result = self._with_edit(result, record.edit)
        if record.answer.get("trial") == result.choice.number:
            return replace(result, confidence=record.answer["confidence"])
        return result

    def _take_problems(self, record: Record, datasets: Datasets, chosen: Choice) -> None:
        """Give the problem a study's own limits and hints, and open the views that it has."""
        stored = record.constraints
        problem = self._as_widened(record)
        if chosen.entry.n_outliers != problem.limits.n_outliers and not record.is_outdated:
            raise ValueError(
                f"Study {record.name!r} differs from this search in the rows that min_cluster_size "
                "sets aside. Pass the size that it was run with."
            )
        self._problems[problem.points.view] = replace(problem, hints=stored.hints).with_limits(
            n_outliers=chosen.entry.n_outliers,
            algorithms=stored.limits.algorithms,
            earlier=stored.limits.earlier,
            earlier_stays=stored.limits.earlier_stays,
        )
        # Only the study of a search has levels, and none is added to any other.
        self._explores &= any(entry.is_level for entry in record.scored)
        for view in dict.fromkeys(entry.view for entry in record.scored):
            if view not in self._problems:
                self._open_view(view, datasets)

    def _stored_choices(self, record: Record) -> tuple[Choice, Choice]:
        """A study's choice before any edit, and its choice with no hints."""
        stored = record.constraints
        selector = self._options.selector
        verdict = stored.verdict
        if not verdict.is_final:
            today = evidence_on(self._problem.points).verdict
            verdict = replace(verdict, name=today.name, provisional=today.provisional)
        unaided = choose_within(record, self._problem.constraints(verdict), selector)
        view = stored.view if stored.hints and stored.view in self._problems else unaided.view
        found = choose_again(unaided, hints=stored.hints, view=view)
        found = with_trial(found, stored_choice(record, selector))
        return found, unaided if stored.hints else found
