"""The evidence of the 12-lead statements, and the warnings that go with them."""

from .forms import Phrase, Word

PHRASES: dict[str, Phrase] = {
    "unit_ms": "ms",
    "unit_mv": "mV",
    "unit_mv_ms": "mV·ms",
    "unit_per_minute": "a minute",
    "measure": "{name} {value} ({sign} {limit})",
    "in_leads": "{what} in {leads}",
    "model_gives": "The model gives {probability:.0%} (≥ {limit:.0%})",
    "chiefly_from": "{answer}, chiefly from {parts}",
    "sokolow_lyon": "Sokolow-Lyon S + R",
    "cornell": "Cornell R + S",
    "qrs_axis": "QRS axis",
    "qrs_size": "QRS size",
    "p_terminal_force": "P terminal force",
    "pr_within_error": "within the measurement's error of 200 ms",
    "qtc_fridericia": "QTc (Fridericia)",
    "qt_allowance": "the limit allows {ms:g} ms for the wide QRS",
    "late_qrs": "late QRS",
    "r_peak_time": "time to the R peak",
    "neither_bundle": "with the shape of neither bundle branch block",
    "slurred_upstroke": "the upstroke is slurred",
    "rv_strain_alike": "a strained right ventricle looks the same",
    "st_at_j": "ST at J",
    "st_within_qrs": "no more than so wide or so deep a QRS can account for",
    "reciprocal_st": "reciprocal ST at J",
    "mirrored_st": "mirrored ST at J",
    "st_slight": "slight beside the upright T waves, and with no reciprocal depression",
    "smith_score": "Smith's score",
    "st_at_j_60": "ST at J+60 ms",
    "aneurysm_alike": (
        "the J point is under the limits for acute elevation; an aneurysm looks the same"
    ),
    "hypertrophy_alike": "hypertrophy can cause this too",
    "record_posterior_leads": "it may be acute: record V7–V9",
    "neighbouring_q": "with Q waves in a neighbouring wall",
    "atrial_pacing": "atrial pacing in {paced} of {beats} beats",
    "ventricular_pacing": "ventricular pacing in {paced} of {beats} beats",
    "dual_pacing": "dual pacing in {paced} of {beats} beats",
    "measure_rate": Word("measure", "rate"),
    "correlation": Word("measure", "correlation"),
    "mostly_ventricular": "Most beats look ventricular",
    "irregular_intervals": "The intervals are irregular",
    "some_beats": "{found} of {beats} beats",
    "rate_a_minute": "{rate} a minute",
    "paced_by_shape": "known by their shape, with no spike seen",
    "upright_median_p": "the median beat has an upright P wave",
    "no_p_in_place": "No P wave keeps a steady place before the QRS",
    "too_few_clear": "Too few beats are clear",
    "p_on_time": "P waves on time with no QRS",
    "p_axis": "P axis",
    "p_comes_before": "a P wave comes before the QRS",
    "net_qrs": "net QRS",
    "chest_leads_disagree": "the chest leads do not agree",
    "dextrocardia_alike": "dextrocardia looks the same",
    "impossible_interval": "With the moved boundaries, {interval} is {ms} ms, which no heart has.",
    "no_median_beat": "No beats are clear enough to measure waves on.",
    "median_beat_unreadable": "The beats that were measured are marked unreadable.",
    "leads_unswapped": (
        "The limb leads are named as they would be with the arms the right way round."
    ),
    "child": (
        "The patient is under {years}. Adult criteria and the model are not applied, so only the "
        "rhythm is stated, with no scores: the measurements need a paediatric reading."
    ),
    "age_or_sex_unknown": (
        "The patient's age or sex is not known. The ECG is read with general adult limits."
    ),
    "leads_estimated": "The model estimates them from the others.",
    "no_scores": "There are no scores.",
    "uncalibrated_leads": "Some leads are uncalibrated: no voltage criterion uses them.",
    "leads_without_median": (
        "No median beat could be made in {leads}. What needs those leads is neither found nor "
        "ruled out."
    ),
    "arms_swapped": (
        "The arm electrodes may be swapped. The axes and amplitudes are as recorded, the scores "
        "assume a swap, and of the statements on the beat's shape only ST elevation and the kind "
        "of a wide QRS are made."
    ),
    "qrs_hides": "This QRS hides infarction, ischaemia and hypertrophy: they are not ruled out.",
    "st_beyond_pacing": "The ST segment is higher than pacing usually makes it.",
    "few_median_beats": (
        "The median beat is made of only {beats} beats, so its figures are less sure."
    ),
    "typical_stretch": (
        "The 12-lead statements are about a typical stretch, from {start_s:,.0f} to {end_s:,.0f} "
        "s, and not about the whole recording."
    ),
}
