package dsp

import (
	"strings"
	"testing"
)

func TestAsRecordedTellsContactsFromOtherSignals(t *testing.T) {
	for labels, want := range map[string]string{
		"LAM1,LAM2,ROC1,ACC1,HR1,LTemp1,LOC2,ECG1,DC01":              "ECG1,DC01",
		"T1,T2,T3,T4,T5,T6,T7,T8,G_1_1,G_1_2":                        "",
		"EEG,EEG,EEG":                                                "",
		"EXG Channel 0,EXG Channel 1,Accel Channel 0,Timestamp":      "Accel Channel 0,Timestamp",
		"Fp1,Cz,EXG1,EXG2,Acc1,Acc2,Acc3,LOC-A2,ROC1,Temp1":          "EXG1,EXG2,Acc1,Acc2,Acc3,LOC-A2,ROC1,Temp1",
		"Fp1,Cz,ROC1,ROC2,ROC3,ROC4":                                 "",
		"C3,C4,MKR+-MKR-,OSAT,PR,SpO2,Pulse Rate,PPG,CO2,HR,TRG,Pos": "MKR+-MKR-,OSAT,PR,SpO2,Pulse Rate,PPG,CO2,HR,TRG,Pos",
		"T8-P8-0,T8-P8-1,P8-T8,-":                                    "T8-P8-1,P8-T8,-",
	} {
		if got := strings.Join(AsRecorded.LeftOut(strings.Split(labels, ",")), ","); got != want {
			t.Errorf("of %s, %q are left out; want %q", labels, got, want)
		}
	}
}

func TestContactsWithOneLabelKeepTheirOwnSamples(t *testing.T) {
	f := &Frame{Rate: 128, Channels: []string{"EEG", "EEG"}, Samples: [][]float32{make([]float32, 1024), make([]float32, 1024)}}
	for i := range 1024 {
		f.Samples[1][i] = float32(i * i % 37)
	}
	w := NewWindower(testSignal, AsRecorded, f.Rate, 0)
	for w.Write(f, 0) {
		continue
	}
	if bank := w.Windows()[0]; bank.Faults[0] != Flat || bank.Faults[1] == Flat || bank.Leads[1].Name != "EEG #2" {
		t.Errorf("%v, %v", bank.Faults, bank.Leads)
	}
}

func TestAnElectrodeMayHaveBothItsNames(t *testing.T) {
	if leads, _ := Longitudinal.Leads([]string{"F7", "T7/T3", "T5 (P7)", "EEG O1"}); len(leads) != 3 {
		t.Errorf("%v", leads)
	}
}
