"""A row for each release: its program, what it stored, and the numbers that each file must give."""

import re
from functools import partial

import fifth_program
import fourth_program
import program
import second_program
import sixth_program
import third_program
from recorded import Recorded

import ridgelib as rl


def older_notes(summary):
    return [note for note in summary.notes if not note.startswith("HAC assumes")]


def keys_and_counts(summary):
    return summary.flags.keys(), len(older_notes(summary))


def all_but_students_t(summary):
    students_t = r", from Student's t with \d+ degrees of freedom"
    return summary.flags, [re.sub(students_t, "", note) for note in older_notes(summary)]


def every_word(summary):
    return summary.flags, older_notes(summary)


def describe_covariance(covariance):
    return program.describe(program.fit(rl.FixedRidge(5, covariance=covariance)))


def sample_of(kind):
    return partial(second_program.describe_sample, kind), f"sample-{kind}"


def describe_design(design):
    return second_program.describe_study(second_program.simulate(design))


WIDE = {"wide": (second_program.describe_wide, "wide-auto")}

FIRST = Recorded(
    "8f7364a",
    program,
    refit=lambda name, model: program.fit(model),
    files={
        "sample": (program.describe_sample, "sample"),
        "sample-used": (program.describe_sample, "sample"),
        "hac": (describe_covariance, "fixed"),
    },
)
SECOND = Recorded(
    "517710c",
    second_program,
    refit=second_program.fit,
    files={
        "auto.joblib": (second_program.describe, "auto"),
        "wide-auto": (second_program.describe_wide, "wide-auto"),
        "wide-fixed": (second_program.describe_wide, "wide-fixed"),
        "sample-rows": sample_of("rows"),
        "sample-clusters": sample_of("clusters"),
        "sample-periods": sample_of("periods"),
        "sample-wide": sample_of("wide"),
        "design": (describe_design, "study-autoregressive"),
    },
    single_precision=[("auto-hac", "risk_curve"), ("auto-panel", "risk_curve")],
    new_flags=[("auto-homoskedastic", "serial correlation")],  # the rows are sorted by firm
)
THIRD = Recorded(
    "d93d9eb",
    third_program,
    wording=keys_and_counts,
    files=WIDE | {"sample": sample_of("clusters")},
    borrows_from=SECOND,
)
FOURTH = Recorded(
    "467cf9e",
    fourth_program,
    wording=all_but_students_t,
    files=WIDE | {"sample": (fourth_program.ratios, "sample")},
    borrows_from=SECOND,
)
FIFTH = Recorded(
    "f5f4e67",
    fifth_program,
    wording=every_word,
    files=FOURTH.files | {"design": (describe_design, "design")},
    borrows_from=SECOND,
)
SIXTH = Recorded(
    "348dfc0",
    sixth_program,
    wording=every_word,
    files=FIFTH.files,
    borrows_from=SECOND,
)

OLDEST_FIRST = (FIRST, SECOND, THIRD, FOURTH, FIFTH, SIXTH)
RELEASES = {each.commit: each for each in OLDEST_FIRST}
