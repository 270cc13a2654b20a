name: jsm-table7
title: "JSM, Table VII: time"
note: The quoted times are of the authors' computer and iteration counts, so no difference is taken. We have no SKR to start from.
task: inpaint
dataset: jsm-inpaint
images: house
degradation: {keep: [0.2, 0.3, 0.5, 0.8]}
methods: [jsm]
metrics: [seconds]
plots: none
table: {split: image, rows: method, columns: setting}
published:
  file: published.csv
  tables: table7
