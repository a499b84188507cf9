// The Holter report. All of its text arrives as JSON strings, which Typst never reads as markup.
#let report = json(bytes(sys.inputs.report))
#let signature = report.signature
#let (accent, muted, rule) = (rgb("#0b6477"), rgb("#55606b"), 0.4pt + rgb("#c4cad1"))
#let alarm = rgb("#a3271f")
#let small(body) = text(8pt, fill: muted, body)

#set document(title: "Holter ECG report")
// Without ligatures, a name that is searched for or copied is the name that was typed.
#set text(font: "Source Sans Pro", size: 10pt, lang: "en", ligatures: false)
#set par(spacing: 0.8em)
#show heading: set text(11pt, fill: accent, weight: "semibold")
#show heading: set block(above: 5mm, below: 2.5mm)

// Lets a very long word break, so that none of it runs off the page.
#show regex("\\S{60,}"): word => word.text.clusters().map(box).join()

#set page(
  paper: "a4",
  margin: (x: 15mm, top: 20mm, bottom: 20mm),
  header: context {
    let marks = ()
    if report.synthetic { marks.push("SYNTHETIC: made by a simulator, not from a patient") }
    if signature == none { marks.push("DRAFT: not signed") }
    grid(
      columns: (1fr, auto),
      column-gutter: 4mm,
      align: bottom,
      if here().page() > 1 { small(report.running_head) },
      text(9pt, fill: alarm, weight: "bold", marks.join(" · ")),
    )
  },
  footer: context small[
    Holtera #report.engine_version is decision support, not a certified medical device.
    #h(1fr) Page #counter(page).display("1 of 1", both: true) \
    Study #report.study_id
  ],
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
  row-gutter: 2mm,
  ..rows.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)

#let tiles(figures, size, columns) = table(
  columns: columns,
  stroke: rule,
  inset: 2mm,
  ..figures.map(figure => stack(
    spacing: 1.8mm,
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
    unknown: (style: "italic"),
    clear: (fill: muted),
  ).at(line.level)
  let examples = line.examples.map(((title, each)) => [#title: #sized(each), #each.when])
  (line.subject, (text(..style, line.text), ..examples).join(linebreak()))
}

#grid(
  columns: (auto, 1fr),
  column-gutter: 6mm,
  align: (bottom, bottom + right),
  text(18pt, weight: "semibold", fill: accent)[Holter ECG report], text(11pt, report.clinic),
)
#line(length: 100%, stroke: 0.8pt + accent)
#v(1mm)
#text(14pt, weight: "semibold", report.patient_name)

#grid(columns: (1fr, 1fr), column-gutter: 6mm, facts(report.patient), facts(report.recording))

= Figures
#tiles(report.figures, 14pt, (1fr,) * report.figures.len())
#if report.warnings != () {
  block(width: 100%, fill: rgb("#fdf6e3"), inset: 2.5mm, text(9pt, list(..report.warnings)))
}

#if report.findings != () [
  = Findings of the automatic analysis
  #text(9.5pt, table(
    columns: (auto, 1fr),
    stroke: (x: none, y: rule),
    inset: (left: 0mm, right: 4mm, y: 1.5mm),
    ..report.findings.map(finding).flatten(),
  ))
]

= Conclusion
#if signature == none {
  text(fill: muted)[None yet. A physician writes it on signing.]
} else {
  block(sticky: signature.conclusion.len() < 600, signature.conclusion)
  block(width: 100%, stroke: (top: rule), inset: (top: 2mm), above: 3.5mm)[
    Signed electronically by #strong(signature.name) on #signature.time
  ]
}

#if report.trend != none [
  = Heart rate
  #block(breakable: false)[
    #picture(report.trend)
    #small[
      Beats a minute, over eight intervals: the mean, and the range. Grey is unreadable. Bars
      above mark AF (purple) and VF (red).
    ]
  ]
]

= Heart-rate variability
#block(breakable: false)[
  #if report.hrv != () { tiles(report.hrv, 10pt, (1fr,) * 6) }
  #small(report.hrv_note)
]

#if report.episodes != () [
  = Episodes
  #text(9pt, table(
    columns: (auto, auto, 1fr),
    stroke: none,
    inset: (x: 0mm, y: 1mm),
    column-gutter: 4mm,
    ..report
      .episodes
      .map(group => (
        table.hline(stroke: rule),
        table.header(level: 2, table.cell(colspan: 3)[
          #strong(group.name) #h(1mm)
          #if group.count > group.worst.len() { small[the worst #group.worst.len() of #group.count] }
        ]),
        ..group.worst.map(each => (each.when, sized(each), text(fill: muted, each.evidence))),
      ))
      .flatten(),
  ))
]

#if report.marks != () [
  = Event marks in the file
  #text(9pt, facts(report.marks.map(each => (each.label, each.value))))
  #if report.mark_count > report.marks.len() {
    small[The first #report.marks.len() of #report.mark_count.]
  }
]

#for each in report.period_tables [
  = #each.title
  #numbers(each)
  #small[Min, mean and max are beats a minute.]
]

#if report.lead_table != none {
  block(breakable: false, width: 60%)[
    = #report.lead_table.title
    #numbers(report.lead_table)
  ]
}

#if report.templates != none {
  block(breakable: false)[
    = Templates
    #picture(report.templates.drawing)
    #small(report.templates.note)
  ]
}

#pagebreak(weak: true)
= Strips
#small[
  Shown as recorded. Beats are N normal, S supraventricular, V ventricular, F fusion, P paced,
  Q unclassified and ? not counted, with the RR interval in ms between them.
  Print at 100% to keep the scale.
]
#for strip in report.strips {
  block(breakable: false, above: 4.5mm, stack(
    spacing: 1.5mm,
    [#text(weight: "semibold", strip.title) #h(2mm) #small(strip.note)],
    picture(strip.drawing),
  ))
}
