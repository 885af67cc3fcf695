package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// maxMerges bounds the maps that << brings into one, and so ends cycles.
const maxMerges = 100

// object is a value with keys.
type object struct {
	value
	members map[string]value
	// misspelt holds the keys for which an unknown one was probably meant.
	misspelt map[string]bool
}

func (v value) isObject() bool {
	_, ok := v.node.(ast.MapNode)
	return ok
}

// object reads v as a map with only the given keys.
func (v value) object(keys ...string) object {
	o := v.anyObject()
	o.allow(keys)
	return o
}

// anyObject reads v as a map whose keys are checked later, by allow.
func (v value) anyObject() object {
	o := object{value: v, members: map[string]value{}, misspelt: map[string]bool{}}
	// Keys found earlier win, as YAML's merge key prescribes.
	for sources, merged := []value{v}, 0; len(sources) > 0; sources, merged = sources[1:], merged+1 {
		mapping, ok := sources[0].node.(ast.MapNode)
		if !ok || merged > maxMerges || v.document.values > maxValues {
			if sources[0].present() {
				v.fail("expected keys and values")
			}
			break
		}
		for pairs := mapping.MapRange(); pairs.Next(); {
			name, line := pairs.Key().GetToken().Value, pairs.Key().GetToken().Position.Line
			if pairs.Key().IsMergeKey() {
				source := v.document.value(o.child(name), line, pairs.Value())
				if source.isObject() {
					sources = append(sources, source)
				} else {
					sources = append(sources, source.list()...)
				}
			} else if _, taken := o.members[name]; !taken {
				o.members[name] = v.document.value(o.child(name), line, pairs.Value())
			}
		}
	}
	return o
}

func (o object) child(name string) string { return strings.TrimPrefix(o.key+"."+name, ".") }

// allow records a fault for each key that is not among keys.
func (o object) allow(keys []string) {
	for _, name := range slices.Sorted(maps.Keys(o.members)) {
		if !slices.Contains(keys, name) {
			meant := nearest(name, keys)
			o.misspelt[meant] = true
			o.members[name].fail(fmt.Sprintf("unknown key; the nearest known one is %q", meant))
		}
	}
}

func (o object) get(name string) value {
	if v, ok := o.members[name]; ok {
		return v
	}
	return value{document: o.document, key: o.child(name), line: o.line}
}

// need is get for a key that has no default.
func (o object) need(name string) value {
	v := o.get(name)
	if !v.present() && o.isObject() && !o.misspelt[name] {
		v.fail("this key is required")
	}
	return v
}

func notAmong(text string, choices []string) string {
	return fmt.Sprintf("%q is not one of: %s", text, strings.Join(choices, ", "))
}

// nearest returns the candidate that the fewest edits turn word into.
func nearest(word string, candidates []string) string {
	word = strings.ToLower(word)
	return slices.MinFunc(candidates, func(a, b string) int { return edits(word, a) - edits(word, b) })
}

// edits counts insertions and deletions. With no substitutions, a shortened key
// such as "capacity" stays nearest to its full form.
func edits(a, b string) int {
	common := make([]int, len(b)+1) // lengths of longest common subsequences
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
