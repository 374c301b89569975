package problem

import (
	"path/filepath"
	"testing"
)

const workshop = "max minus -3chairs-5tables+2+0.5tables²; wood: +1chairs+4tables-12 <= 0; from [0 0] to [4 +Inf]"

// firstRelease says what the files of testdata/v1 mean. They must open in every later release,
// so neither they nor their meanings may change.
var firstRelease = map[string]string{
	"li-3.yaml":       "F +2x1-5x2-1; F -1x1+3x2; from [0 0] to [+Inf +Inf]",
	"hu-wang-3a.yaml": "F f=-2; F +2x2-6; G -1x1+1; G +2x2-2; within 1 of [1 1]",
	"gao-3.yaml": "F +2x1-2x2-1y1+1y2; F -2x1+2x2+1y1-1y2; F +1x1-1x2+2y1-2y2; F -1x1+1x2-2y1+2y2; " +
		"from [0 0 0 0] to [+Inf +Inf +Inf +Inf]",
	"wu-1.yaml":     "min -1x1-1x2+1.5x1²+0.1x1·x2+0.35x2²; from [1 2] to [1.5 2]",
	"tracking.yaml": "min f=4; subject_to[1]: -1east-1north+3 <= 0; subject_to[2]: -2east+1north = 0; from [-Inf 0] to [+Inf +Inf]",
	"blend.json":    "min -2x1-4x2+5+1x1²+1x1·x2+1x2²; A[1]: +1x1+1.5x2-2 <= 0; from [0 0] to [+Inf +Inf]",
	"workshop.mps":  workshop,
	"workshop.lp":   workshop,
}

func TestFilesOfTheFirstReleaseKeepTheirMeaning(t *testing.T) {
	for name, want := range firstRelease {
		if p, err := Load(filepath.Join("testdata", "v1", name), ReadOptions{}); err != nil {
			t.Error(err)
		} else if got := spell(p); got != want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
}
