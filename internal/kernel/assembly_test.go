package kernel

import (
	"os"
	"regexp"
	"testing"
)

func TestNoKernelMixesSSEWithAVX(t *testing.T) {
	source, err := os.ReadFile("kernel_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range regexp.MustCompile(`(?m)^\t[^V\s].*\bX\d+\b.*$`).FindAll(source, -1) {
		t.Errorf("this stalls Zen 3 processors; use its VEX form: %s", line)
	}
}
