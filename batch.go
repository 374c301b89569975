package pnn2spice

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"

	"golang.org/x/sync/errgroup"

	"github.com/pnn2spice/pnn2spice/problem"
	"github.com/pnn2spice/pnn2spice/result"
)

// Verification is the outcome for one of several problems: a result or an error.
type Verification struct {
	Problem *problem.Problem
	Folder  string // within Settings.Out
	Result  *result.Result
	Err     error
}

// VerifyAll verifies problems in parallel, each into a folder of its own within Settings.Out.
// One problem's error does not stop the others.
func VerifyAll(ctx context.Context, problems []*problem.Problem, settings Settings) ([]Verification, error) {
	settings, err := settings.resolved()
	if err != nil {
		return nil, err
	}
	all := make([]Verification, len(problems))
	taken := map[string]bool{}
	var group errgroup.Group
	group.SetLimit(settings.Jobs)
	for i, p := range problems {
		v, own := &all[i], settings
		if v.Problem, v.Folder = p, folderName(p.Name, taken); own.Out != "" {
			own.Out = filepath.Join(own.Out, v.Folder)
		}
		group.Go(func() error {
			v.Result, v.Err = Verify(ctx, p, own)
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil || settings.Out == "" {
		return all, err
	}
	return all, writeIndex(settings.Out, all)
}

// folderName makes a problem's name safe as a folder on any system, and unlike those taken.
func folderName(name string, taken map[string]bool) string {
	const longest = 60
	runes := []rune(strings.Trim(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' {
			return r
		}
		return '-'
	}, name), "-"))
	base := string(runes[:min(len(runes), longest)])
	if !filepath.IsLocal(base) {
		base = "problem"
	}
	folder := base
	for k := 2; taken[strings.ToLower(folder)]; k++ {
		folder = fmt.Sprintf("%s-%d", base, k)
	}
	taken[strings.ToLower(folder)] = true
	return folder
}
