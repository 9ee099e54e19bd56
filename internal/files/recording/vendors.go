package recording

import (
	"cmp"
	"path/filepath"
	"strings"
)

var vendors = map[string]string{
	".eeg": "Nihon Kohden, Natus or BrainVision", ".vhdr": "BrainVision", ".e": "Nicolet", ".erd": "Natus", ".trc": "Micromed", ".lay": "Persyst",
	".set": "EEGLAB", ".fif": "MNE", ".mff": "EGI", ".cnt": "Neuroscan or ANT", ".cdt": "Curry", ".rda": "Compumedics", ".ezdata": "Cadwell",
	".sig": "Stellate", ".mefd": "MEF", ".gdf": "GDF", ".xdf": "LabRecorder", ".nwb": "NWB", ".ncs": "Neuralynx",
}

// Vendor names the system whose own format a file's name suggests, or gives "".
func Vendor(path string) string { return vendors[strings.ToLower(filepath.Ext(path))] }

// ExportAdvice says what to do with a recording that is in another format.
func ExportAdvice(path string) string {
	return "export it as EDF or EDF+ from the " + cmp.Or(Vendor(path), "recording") + " software"
}
