name: gsr-table6
title: "GSR, Table 6: compressive sensing"
note: Our TV and MH-BCS are not the programs behind the paper's TV and MH, and are not compared with them.
task: cs
dataset: gsr-cs
degradation: {ratio: [0.2, 0.3, 0.4]}
methods:
  - {name: tv, label: TV (ours)}
  - {name: mh-bcs, label: MH-BCS (ours)}
  - gsr
  - {name: gsr, label: GSR with radius 10 (inferred), params: {radius: 10}, compare: true}
metrics: [psnr, fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table6
  causes:
    gsr: Ours is above the paper, as the released program is; the table seems to predate its settings. The one cell below it, Parrots at 0.3, is open; it is still rising when the program stops, and that file is from another release.
