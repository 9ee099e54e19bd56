package eval

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/ictal/ictal/internal/files/text"
)

// The library drops blank lines, so those between a file's sections pass through it as comments.
const blankMark = "#ictal-blank-line"

var (
	sectionBreak = regexp.MustCompile(`\n\n+(\S)`)
	markedBreak  = regexp.MustCompile(`\n+ *` + blankMark + `\n+`)
)

// Merge returns a settings file with some settings laid over it. Its other settings and its comments stay.
func Merge(file []byte, settings string) ([]byte, error) {
	var under, over yaml.Node
	file = text.Decode(file)
	marked := sectionBreak.ReplaceAll(file, []byte("\n"+blankMark+"\n$1"))
	if err := errors.Join(yaml.Unmarshal(marked, &under), yaml.Unmarshal([]byte(settings), &over)); err != nil {
		return nil, err
	}
	if len(under.Content) == 0 || under.Content[0].Kind != yaml.MappingNode { // it has only comments
		return slices.Concat(file, []byte("\n"+settings)), nil
	}
	overlay(under.Content[0], over.Content[0])
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := encoder.Encode(&under)
	merged := bytes.ReplaceAll(out.Bytes(), []byte("!!merge <<"), []byte("<<"))
	return markedBreak.ReplaceAll(merged, []byte("\n\n")), err
}

func overlay(under, over *yaml.Node) {
	if under.Kind == yaml.AliasNode && over.Kind == yaml.MappingNode { // others may share what it stands for
		shared := *under
		*under = yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{{Kind: yaml.ScalarNode, Value: "<<"}, &shared}}
	}
	if under.Kind != yaml.MappingNode || over.Kind != yaml.MappingNode {
		under.Kind, under.Tag, under.Style, under.Value, under.Content = over.Kind, over.Tag, over.Style, over.Value, over.Content
		return
	}
	for pair := range slices.Chunk(over.Content, 2) {
		at := 0
		for at < len(under.Content) && under.Content[at].Value != pair[0].Value {
			at += 2
		}
		if at == len(under.Content) {
			under.Content = append(under.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: pair[0].Value}, pair[1])
		} else {
			overlay(under.Content[at+1], pair[1])
		}
	}
}
