package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/files/text"
)

// decoder fills a Config from YAML's tree itself, because the library's own decoding lets too much pass in silence.
type decoder struct {
	file     string
	lines    map[string]int // by the path of each key that the file sets
	problems []error
	config   *Config
	visits   int
}

const (
	maxProblems = 20
	maxVisits   = 5_000_000 // anchors can make a small file a huge tree
)

func (d *decoder) fail(line int, format string, args ...any) {
	if len(d.problems) < maxProblems {
		d.problems = append(d.problems, fmt.Errorf("%s:%d: %s", d.file, line, fmt.Sprintf(format, args...)))
	}
}

func parse(path string, data []byte) (*Config, error) {
	d := &decoder{file: path, lines: map[string]int{}, config: Default()}
	data = text.Decode(data)
	if d.blameSpaces(data, hiddenComment) {
		return nil, errors.Join(d.problems...)
	}
	if root := d.document(data); root != nil {
		d.value("", "", root, reflect.ValueOf(d.config).Elem())
	}
	if len(d.problems) == 0 {
		d.config.anchorPaths(filepath.Dir(path))
		d.validate()
	}
	if len(d.problems) == 0 {
		return d.config, nil
	}
	if spaces := (&decoder{file: path}); spaces.blameSpaces(data, oddSpace) { // the other problems may follow from those
		others := slices.DeleteFunc(d.problems, func(e error) bool { return strings.Contains(e.Error(), "not valid YAML") })
		d.problems = slices.Concat(spaces.problems, others)
	}
	return nil, errors.Join(d.problems...)
}

var syntaxError = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)

// document returns the file's one document, or nil if it is empty or broken.
func (d *decoder) document(data []byte) *yaml.Node {
	lines := bytes.Split(data, []byte("\n"))
	for i, line := range lines {
		if !utf8.Valid(line) || bytes.ContainsFunc(line, func(c rune) bool { return unicode.IsControl(c) && c != '\t' }) {
			d.fail(i+1, "this line is not UTF-8 text; save the file as UTF-8")
			return nil
		}
	}
	var root *yaml.Node
	for documents := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var next yaml.Node
		err := documents.Decode(&next)
		switch {
		case errors.Is(err, io.EOF):
			return root
		case err != nil:
			d.syntax(err, lines)
			return nil
		case len(next.Content) == 0 || next.Content[0].Tag == "!!null":
		case root != nil:
			d.fail(next.Line, "a second document starts here, and would be ignored; remove the --- above it")
			return nil
		default:
			root = next.Content[0]
		}
	}
}

func (d *decoder) syntax(err error, lines [][]byte) {
	line, cause := 1, err.Error()
	if m := syntaxError.FindStringSubmatch(cause); m != nil {
		line, _ = strconv.Atoi(m[1])
		cause = m[2]
	}
	if strings.HasPrefix(cause, "unknown anchor") {
		cause = "a value starts with * but names no anchor" // the library's words would show it, and it may be a password
	}
	cure := "check the indentation and the colons here and just above, and quote values with special characters"
	if tab := slices.IndexFunc(lines, func(l []byte) bool { return bytes.HasPrefix(bytes.TrimLeft(l, " "), []byte("\t")) }); tab >= 0 {
		line, cure = tab+1, "indent with spaces, not tabs"
	}
	d.fail(max(line, 1), "not valid YAML: %s; %s", cause, cure)
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func (d *decoder) value(path string, tag reflect.StructTag, n *yaml.Node, into reflect.Value) {
	n = resolve(n)
	switch kind := into.Kind(); {
	case n.Tag == "!!null":
		d.fail(n.Line, "%s has no value; give it one, or remove the line to keep the default", path)
	case kind == reflect.Struct || kind == reflect.Map:
		d.section(path, n, into)
	case kind == reflect.Slice && n.Kind == yaml.SequenceNode:
		into.Set(reflect.MakeSlice(into.Type(), len(n.Content), len(n.Content)))
		for i, item := range n.Content {
			itemPath := path
			if into.Type().Elem().Kind() == reflect.Struct {
				itemPath = fmt.Sprintf("%s.%d", path, i+1)
				d.lines[itemPath] = item.Line
			}
			d.value(itemPath, tag, item, into.Index(i))
		}
	case kind == reflect.Slice:
		d.fail(n.Line, "%s must be a list; write it in brackets, as [a, b]", path)
	case n.Kind != yaml.ScalarNode:
		d.fail(n.Line, "%s must be one value, not a list or a section", path)
	default:
		if err := setScalar(into, tag, n.Value); err != nil {
			d.fail(n.Line, "%s %v", path, err)
		}
	}
}

type entry struct{ key, value *yaml.Node }

// entries lists a section's keys. Those merged in with << come first, so that its own override them.
func (d *decoder) entries(path string, n *yaml.Node, depth int) (list []entry) {
	if d.visits += 1 + len(n.Content); d.visits > maxVisits || depth > 16 {
		d.fail(n.Line, "anchors repeat too much here; write the settings out")
		return nil
	}
	if n.Kind != yaml.MappingNode {
		d.fail(n.Line, "%s must be a section of `key: value` lines", cmp.Or(strings.TrimSuffix(path, "."), "the file"))
		return nil
	}
	var own []entry
	seen := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := resolve(pair[0]), resolve(pair[1])
		switch first, twice := seen[key.Value]; {
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			for _, merged := range slices.Backward(value.Content) {
				list = append(list, d.entries(path, resolve(merged), depth+1)...)
			}
		case key.Tag == "!!merge":
			list = append(list, d.entries(path, value, depth+1)...)
		case twice:
			d.fail(key.Line, "%s%s is already set on line %d; keep one of the two", path, shorten(key.Value), first)
		default:
			seen[key.Value], own = key.Line, append(own, entry{key, value})
		}
	}
	return append(list, own...)
}

func (d *decoder) section(path string, n *yaml.Node, into reflect.Value) {
	if path != "" {
		path += "."
	}
	list := d.entries(path, n, 0)
	// Beds start from the general settings, wherever in the file those stand.
	if i := slices.IndexFunc(list, func(e entry) bool { return e.key.Value == "beds" }); i >= 0 && path == "" {
		list = slices.Concat(list[:i], list[i+1:], list[i:i+1])
	}
	for _, e := range list {
		name := e.key.Value
		d.lines[path+name] = e.key.Line
		if into.Kind() == reflect.Map {
			d.member(path+shorten(name), e, into)
		} else if i := slices.Index(keys(into.Type()), name); i >= 0 {
			d.value(path+name, into.Type().Field(i).Tag, e.value, into.Field(i))
		} else {
			d.fail(e.key.Line, "there is no setting %s%s; %s", path, shorten(name), suggest(name, into.Type()))
		}
	}
	if rule, ok := into.Addr().Interface().(*detector.SeizureRule); ok && d.timesTheThreshold(path) {
		rule.Evidence = 0
	}
}

// timesTheThreshold reports whether a seizure section says how long the score must stay at the threshold, in a file
// that does not ask for evidence there. It then describes the whole rule, and gets no other.
func (d *decoder) timesTheThreshold(section string) bool {
	sets := func(path string) bool { return d.lines[path] > 0 }
	if sets(section+"evidence") || sets(section+"floor") || sets("alerts.seizure.evidence") || sets("alerts.seizure.floor") {
		return false
	}
	return sets(section+"smoothing") || sets(section+"min_duration")
}

// shorten cuts a key where a missing space has joined it to its value, which may be a secret.
func shorten(key string) string {
	if i := strings.IndexAny(key, ":= "); i >= 0 {
		return key[:i+1] + "…"
	}
	return key
}

func (d *decoder) member(path string, e entry, into reflect.Value) {
	if into.IsNil() {
		into.Set(reflect.MakeMap(into.Type()))
	}
	member := reflect.New(into.Type().Elem()).Elem()
	if member.Type() == reflect.TypeFor[Bed]() {
		bed := d.config.Bed(e.key.Value)
		bed.Channels = maps.Clone(bed.Channels) // its own are added to these
		member.Set(reflect.ValueOf(bed))
	}
	d.value(path, "", e.value, member)
	into.SetMapIndex(reflect.ValueOf(e.key.Value), member)
}
