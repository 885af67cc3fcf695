package config

import (
	"slices"
	"strings"
)

// nearest returns the first of the candidates that the fewest edits turn word into.
func nearest(word string, candidates []string) string {
	word = strings.ToLower(word)
	return slices.MinFunc(candidates, func(a, b string) int { return editDistance(word, a) - editDistance(word, b) })
}

// editDistance counts insertions and deletions. With no substitutions, a shortened key
// such as "capacity" stays nearest to its full form.
func editDistance(a, b string) int {
	// common[j] is the length of the longest common subsequence of b[:j] and the part of a seen so far.
	common := make([]int, len(b)+1)
	for i := range len(a) {
		diagonal := 0
		for j := range len(b) {
			above := common[j+1]
			common[j+1] = max(above, common[j])
			if a[i] == b[j] {
				common[j+1] = diagonal + 1
			}
			diagonal = above
		}
	}
	return len(a) + len(b) - 2*common[len(b)]
}
