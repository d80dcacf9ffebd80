"""A paragraph for a paper, true to what was done."""

from collections.abc import Sequence

from streament._compare.comparison import Comparison
from streament._evidence.causes import LEVEL
from streament._evidence.panel import JUMP_QUANTILES
from streament._explain.finding import Finding
from streament._explain.gating import MOST_SEARCHED
from streament._explain.words import Clock, listed, number
from streament._version import __version__

_REFERENCES = {
    "Bandt & Pompe 2002": "Phys. Rev. Lett. 88, 174102",
    "Rostaghi & Azami 2016": "IEEE Signal Process. Lett. 23, 610",
    "Costa, Goldberger & Peng 2002": "Phys. Rev. Lett. 89, 068102",
    "Yuen 1974": "Biometrika 61, 165",
    "Benjamini & Hochberg 1995": "J. R. Stat. Soc. B 57, 289",
}


def methods(findings: Sequence[Finding], clock: Clock, asked: Comparison | None) -> str:
    sentences = [*_input(findings, clock), *_evidence(clock), *_tests(findings)]
    if asked is not None:
        analysis = asked.analysis
        measures = listed([repr(measure) for measure in analysis.measures.values()])
        windows = f"windows of {analysis.window:,} samples, {analysis.step:,} apart"
        sentences.append(
            f"In addition, {measures} took no part in the verdict but were compared by Welch's "
            f"test on batch means, in {'whole sweeps' if analysis.whole_sweeps else windows}, of "
            f"which at least {analysis.min_valid:.0%} had to be present."
        )
    text = " ".join(sentences)
    cited = [f"{name}, {where}" for name, where in _REFERENCES.items() if name in text]
    return f"{text} References: {'; '.join(cited)}."


def _input(findings: Sequence[Finding], clock: Clock) -> list[str]:
    cells = list({id(finding.cell): finding.cell for finding in findings}.values())
    signals = [side.signal for cell in cells for side in (cell.before, cell.after)]
    what = f"Two stretches of each of {len(cells)} recordings"
    if len(cells) == 1:
        what = f"Two stretches ({cells[0].before} and {cells[0].after})"
    rate = f", at {clock.rate:g} Hz," if clock.rate else ""
    sentences = [f"{what}{rate} were compared with streament {__version__}."]
    if filter := signals[0].filter:
        sentences.append(f"Each sweep first passed through {filter!r}.")
    if any(signal.file.blanks for signal in signals):
        sentences.append("Blanked samples were left out.")
    if clock.rate and max(signal.rate or 0 for signal in signals) > 1.001 * clock.rate:
        sentences.append("Faster recordings were thinned to that rate.")
    cut = [
        read
        for finding in findings
        for read, side in zip(finding.read, (finding.cell.before, finding.cell.after), strict=True)
        if read < side.size
    ]
    if cut:
        sentences.append(
            f"Where a stretch was not used whole, up to {max(cut):,} of its samples were, in whole "
            "sweeps or in runs spread evenly over it."
        )
    return sentences


def _evidence(clock: Clock) -> list[str]:
    panel = clock.panel
    bands = [column.band for column in panel.columns if column.band]
    window = f"{panel.window:,} samples" + f" ({clock.samples(panel.window)})" * bool(clock.rate)
    quantiles = listed([f"{100 * quantile:g}th" for quantile in JUMP_QUANTILES])
    return [
        f"They were cut into disjoint windows of {window}. In each we computed permutation entropy "
        "(order 4; Bandt & Pompe 2002) and dispersion entropy (order 2, 6 classes; Rostaghi & "
        f"Azami 2016) of means over {listed(list(map(str, panel.scales)))} samples (Costa, "
        "Goldberger & Peng 2002); at the same scales, the abruptness of jumps and their share "
        f"beyond the {quantiles} percentiles of both stretches; the power in {len(bands)} bands "
        f"from {clock.frequency(bands[0][0], bands[-1][1])}; and skew and bimodality."
    ]


def _tests(findings: Sequence[Finding]) -> list[str]:
    sentences = [
        "Their 10% trimmed means were compared (Yuen 1974), allowing for the correlation of "
        "successive windows and for slow wander, and joined in Mahalanobis tests; if a stretch "
        "fell silent, the test was repeated on the active windows. A difference was put down to "
        "the dynamics only if it remained after narrow spectral lines were removed from both "
        "stretches, noise was added to the quieter until their floors matched, and any change of "
        "gain was undone. Lines, noise floor, gain and level were each tested too, as was the "
        "time spent at a level of current that both stretches shared."
    ]
    if any(finding.diagnosis.response for finding in findings):
        sentences.append(
            "Sweeps were paired by their time in the protocol: the mean sweeps were compared in "
            "size and shape, and the fluctuations were those about that response."
        )
    if any(finding.diagnosis.is_of_end for finding in findings):
        sentences.append(
            "Where the stretch after had not settled, its last third was tested too, at a fifth of "
            "the error rate."
        )
    if any(any(finding.gating) for finding in findings):
        sentences.append(
            "Levels and dwell times come from a hidden Markov model of the current, fitted to at "
            f"most {MOST_SEARCHED:,} samples of each stretch."
        )
    adjusted = "Each p was adjusted for the number of causes (weighted Bonferroni)"
    if len(findings) > 1:
        adjusted += (
            f", and the false discovery rate over {len(findings)} channels was held to "
            f"{LEVEL:.0%} (Benjamini & Hochberg 1995)"
        )
    return [*sentences, f"{adjusted}; a change is one with p < {number(LEVEL)}."]
