"""Companion's own compiler."""

import functools

from gnuradio import thz

# Reading the block library takes seconds.
platform = functools.cache(thz.sweep.flowgraph.platform)


def compile_flowgraph(graph, folder):
    """Returns the path of the generated script."""
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    generator = platform().Generator(graph, str(folder))
    generator.write()
    return generator.file_path


def compile_file(path, folder):
    return compile_flowgraph(platform().make_flow_graph(str(path)), folder)
