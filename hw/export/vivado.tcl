# For a Vivado project whose top is the core: synthesize it out of context, and then report its timing.
set_property -name {STEPS.SYNTH_DESIGN.ARGS.MORE OPTIONS} -value {-mode out_of_context} -objects [get_runs synth_1]

# The run has a folder and a process of its own, so the reports are asked for in a script, with full paths.
set softsyn_reports [file join [pwd] reports.tcl]
set softsyn_script [open $softsyn_reports w]
puts $softsyn_script [list report_timing_summary -file [file join [pwd] timing.rpt]]
puts $softsyn_script [list report_utilization -file [file join [pwd] utilization.rpt]]
close $softsyn_script
add_files -fileset utils_1 -norecurse [list $softsyn_reports]
set_property STEPS.SYNTH_DESIGN.TCL.POST $softsyn_reports [get_runs synth_1]
