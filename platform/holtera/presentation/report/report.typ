// The report. All of its text arrives as JSON strings, which Typst never reads as markup.
#let report = json(bytes(sys.inputs.report))
#let words = report.words
#let signed = report.signed_at != none
#let (accent, muted, rule) = (rgb("#0b6477"), rgb("#55606b"), 0.4pt + rgb("#c4cad1"))
#let alarm = rgb("#a3271f")
#let small(body) = text(8pt, fill: muted, body)

#let title = words.title
#set document(title: title)
// Without ligatures, a name that is searched for or copied is the name that was typed.
#set text(font: "Source Sans Pro", size: 10pt, lang: words.language, ligatures: false)
#set par(spacing: 0.8em)
#set table.cell(breakable: false)
#show heading: set text(11pt, fill: accent, weight: "semibold")
#show heading: set block(above: 4mm, below: 2mm)

// Lets a very long word break, so that none of it runs off the page.
#show regex("\\S{60,}"): word => word.text.clusters().map(box).join()

#set page(
  paper: report.paper,
  // The drawings are 180 mm wide on either paper.
  margin: (x: if report.paper == "a4" { 15mm } else { 17.95mm }, top: 15mm, bottom: 18mm),
  header: context {
    let marks = ()
    if report.synthetic { marks.push(words.synthetic) }
    if not signed { marks.push(words.unsigned) }
    grid(
      columns: (1fr, auto),
      column-gutter: 4mm,
      align: bottom,
      if here().page() > 1 { small(report.running_head) },
      text(9pt, fill: alarm, weight: "bold", marks.join(" · ")),
    )
  },
  footer: context small[
    #words.disclaimer
    #h(1fr) #counter(page).display((at, all) => words.page.replace("{at}", str(at)).replace("{all}", str(all)), both: true) \
    #report.reference #if report.version > 1 [· #words.version]
  ],
  background: if not signed {
    rotate(-50deg, box(width: 300mm, text(calc.min(130, 880 / words.watermark.clusters().len()) * 1pt, weight: "bold", fill: rgb("#f1f2f4"), words.watermark)))
  },
)

#let picture(drawing) = box(width: drawing.width * 1mm, height: drawing.height * 1mm, {
  image(bytes(drawing.svg), format: "svg", width: 100%, height: 100%)
  for label in drawing.labels {
    let (side, shift) = (left: (left, 0), center: (center, 30), right: (right, 60)).at(label.align)
    let style = if label.bold { (weight: "bold", fill: alarm) } else { (:) }
    place(
      top + left,
      dx: (label.x - shift) * 1mm,
      dy: (label.y - 2) * 1mm,
      box(width: 60mm, height: 4mm, align(side + horizon, text(7.5pt, ..style, label.text))),
    )
  }
})

#let facts(rows) = grid(
  columns: (auto, 1fr),
  column-gutter: 3mm,
  row-gutter: 1.7mm,
  ..rows.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)

#let tiles(figures, size, columns) = table(
  columns: columns,
  stroke: rule,
  inset: 1.6mm,
  ..figures.map(figure => stack(
    spacing: 1.6mm,
    small(figure.label),
    [#text(size, weight: "semibold", figure.value) #small(figure.unit)],
    ..if figure.note != "" { (small(figure.note),) },
  )),
)

#let sized(episode) = (episode.size, ..episode.tags).join(", ")

#let numbers(data) = text(8.5pt, table(
  columns: (auto,) + (auto,) * (data.columns.len() - 1),
  column-gutter: 1fr,
  align: (column, _) => if column == 0 { left } else { right },
  stroke: none,
  inset: (x: 0mm, y: 1mm),
  table.header(..data.columns.map(name => text(fill: muted, name))),
  ..data.rows.map(row => (table.hline(stroke: rule), ..row.cells)).flatten(),
))

#let finding(line) = {
  let style = (
    grave: (fill: alarm, weight: "bold"),
    found: (weight: "semibold"),
    // The typeface has no Cyrillic in italics.
    unknown: if words.language == "en" { (style: "italic") } else { (fill: rgb("#8a5a00")) },
    clear: (fill: muted),
  ).at(line.level)
  let examples = line.examples.map(((title, each)) => [#title: #sized(each), #each.when])
  (line.subject, (text(..style, line.text), ..examples).join(linebreak()))
}

#let entries(rows) = text(9pt, table(
  columns: (auto, 2fr, 3fr),
  stroke: (x: none, y: rule),
  inset: (left: 0mm, right: 3mm, y: 1.3mm),
  ..rows.map(each => (each.when, each.text, each.rhythm)).flatten(),
))

#let statements = if report.statements != () [
  = #words.statements
  #text(9pt, table(
    columns: (2fr, 3fr),
    stroke: (x: none, y: rule),
    inset: (left: 0mm, right: 4mm, y: 1.3mm),
    ..report
      .statements
      .map(each => ([#strong(each.text) \ #small(each.basis + if each.accepted { "; " + words.accepted })], [#each.evidence \ #small(each.accuracy)]))
      .flatten(),
  ))
  #if report.heart != none { align(center, picture(report.heart)) }
]

#let sheet(heading, each) = page(flipped: true, margin: (x: 9mm))[
  = #heading #h(2mm) #small(each.note)
  #align(center, picture(each.drawing))
  #if "statements" in each { small(each.statements.join(". ")) }
]

#grid(
  columns: (auto, 1fr, auto),
  align: (bottom, bottom + right, bottom),
  text(18pt, weight: "semibold", fill: accent, title),
  pad(left: 6mm)[
    #text(11pt, weight: "semibold", report.clinic)
    #if report.address != "" [\ #small(report.address)]
  ],
  if report.logo != () { pad(left: 4mm, image(bytes(report.logo), format: "png", height: 12mm, alt: words.logo)) },
)
#line(length: 100%, stroke: 0.8pt + accent)
#text(14pt, weight: "semibold", report.patient_name)

#text(9pt, grid(columns: (1fr, 1fr), column-gutter: 6mm, facts(report.patient), facts(report.recording)))
#text(fill: muted)[#words.indication] #h(2mm) #if report.indication == "" [#words.not_given] else { report.indication }
#if report.referrer != "" [#h(4mm) #text(fill: muted)[#words.referrer] #h(2mm) #report.referrer]

#if report.replaces != "" {
  block(width: 100%, stroke: 0.6pt + alarm, inset: 2mm, text(9pt)[
    #strong(words.this_version) #report.replaces
  ])
}

= #words.conclusion
#block(sticky: report.conclusion.clusters().len() < 1200, par(leading: 0.55em, report.conclusion))
#if report.comparison != none { text(9pt, report.comparison.text) }
#if report.recommendation != "" [
  = #words.recommendation
  #block(sticky: report.recommendation.clusters().len() < 1200, report.recommendation)
]
#block(width: 100%, stroke: (top: rule), inset: (top: 2mm), above: 2.5mm, text(9pt, if signed [
  #words.signature.first()#strong(report.signer)#words.signature.last()
] else { text(fill: alarm)[#words.not_signed] }))
#if report.warnings != () {
  block(width: 100%, fill: rgb("#fdf6e3"), inset: 2mm, text(8.5pt, list(..report.warnings)))
}

= #words.figures
#if report.resting {
  let shown = report.figures.filter(each => each.key == "mean_rate") + report.intervals
  tiles(shown, 12pt, (1fr,) * calc.min(shown.len(), 5))
  statements
} else {
  let shown = report.figures.filter(each => each.key not in ("analysable", "beats")) + report.burdens
  tiles(shown, 11pt, (1fr,) * shown.len())
}

#let strip(each) = block(breakable: false, above: 4mm, stack(
  spacing: 1.5mm,
  [#text(weight: "semibold", each.title) #h(2mm) #small(each.note)],
  picture(each.drawing),
))

#if report.trend != none {
  block(breakable: false)[
    = #words.glance #h(2mm) #small(text(weight: "regular", words.glance_key))
    #picture(report.trend)
  ]
}

// The strip that matters most takes as many leads as the rest of the first page has room for.
#let leading = if report.resting { 0 } else { calc.min(report.strips.len(), 1) }
#for first in report.strips.slice(0, leading) {
  [#block(height: 0mm, spacing: 0mm)<before-strip>]
  context {
    let room = page.height - 19mm - query(<before-strip>).first().location().position().y
    let fits(each) = measure(strip(each), width: 180mm).height + 4mm < room
    strip((first, ..first.smaller).filter(fits).at(0, default: first))
  }
}

#if report.sheet != none and report.resting { sheet(words.sheet, report.sheet) }
#if report.previous != none and report.resting { sheet(words.previous, report.previous) }

#if report.strips.len() > leading [
  = #words.strips
  #block(sticky: true, small(words.strips_key))
  #for each in report.strips.slice(leading) { strip(each) }
]

#if report.sheet != none and not report.resting { sheet(words.sheet, report.sheet) }
#if report.previous != none and not report.resting { sheet(words.previous, report.previous) }

#if report.diary != () or not report.resting [
  = #words.symptoms
  #if report.diary == () {
    text(9pt, fill: muted)[#words.no_symptoms]
  } else {
    entries(report.diary)
    if report.diary_count > report.diary.len() { small(words.entries_shown) }
  }
]

#if not report.resting [
  = #words.findings
  #text(9pt, table(
    columns: (2fr, 5fr),
    stroke: (x: none, y: rule),
    inset: (left: 0mm, right: 4mm, y: 1.3mm),
    ..report.figures.filter(each => each.key == "beats").map(each => (each.label, [#each.value (#each.note)])).flatten(),
    ..report.findings.map(finding).flatten(),
  ))
]
#for note in report.notes { block(small(note)) }

#if report.comparison != none {
  block(breakable: false, width: 60%)[
    = #report.comparison.table.title
    #numbers(report.comparison.table)
  ]
}

#if report.wave_trends != none {
  block(breakable: false)[
    = #words.trends
    #picture(report.wave_trends)
  ]
}

#if report.vitals != () {
  block(breakable: false)[
    = #words.vitals
    #tiles(report.vitals, 10pt, (36mm,) * calc.min(report.vitals.len(), 5))
    #small[#words.medians]
  ]
}

#for each in report.period_tables [
  = #each.title
  #numbers(each)
  #small[#words.rates]
]

#if report.medians != none {
  block(breakable: false)[
    = #words.intervals
    #if not report.resting { tiles(report.intervals, 10pt, (1fr,) * calc.min(report.intervals.len(), 6)) }
    #picture(report.medians)

    #small[#report.beat_note #words.marks]
  ]
}
#if report.sheet != none and not report.resting { statements }

#if report.episodes != () [
  = #words.episodes
  #text(9pt, table(
    columns: (auto, auto, 1fr),
    stroke: none,
    inset: (x: 0mm, y: 1mm),
    column-gutter: 4mm,
    ..report
      .episodes
      .zip(words.worst)
      .map(((group, worst)) => (
        table.hline(stroke: rule),
        table.header(level: 2, table.cell(colspan: 3)[
          #strong(group.name) #h(1mm)
          #if group.count > group.worst.len() { small(worst) }
        ]),
        ..group.worst.map(each => (each.when, sized(each), text(fill: muted, each.evidence))),
      ))
      .flatten(),
  ))
]

#if report.appendix != () {
  block(sticky: true, above: 8mm, text(14pt, weight: "semibold", fill: accent)[#words.appendix])
}
#for section in report.appendix {
  block(breakable: false)[
    = #section.title
    #if section.figures != () { tiles(section.figures, 10pt, (1fr,) * 6) }
    #if section.table != none { numbers(section.table) }
    #if section.drawing != none { block(picture(section.drawing)) }
    #if section.note != "" { small(section.note) }
  ]
}
