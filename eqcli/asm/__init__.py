"""The audio in a NASM program that plays through OSS. Nothing is assembled or run.

    file --lines--> statements --preprocess--> --layout--> data and instructions --tracer--> system calls

`eqcli.asm.finding.find_audio` is the way in.
"""
