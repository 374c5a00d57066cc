/* Under Wine, runs the Linux program PROGRAM, found on HOST_PATH. Both are given to the compiler.
 *
 * Wine can't give a Windows pipe to a Linux program, so input and output go through files, and the
 * input must end before the program starts. Paths on drive Z:, which is Linux's root, are translated.
 * A path that starts with \\?\ is refused, since few Windows programs take one.
 */

#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

enum { FAILURE = 128, MAX_WORDS = 4096 };

typedef LONG(WINAPI *Spawn)(char *const words[], int wait);
typedef char *(CDECL *UnixName)(const wchar_t *path);

static char *words[MAX_WORDS];
static int word_count;

static void fail(const char *problem, const char *subject) {
    fprintf(stderr, "host-program: %s: %s\n", problem, subject);
    exit(FAILURE);
}

static void add(char *word) {
    if (word_count == MAX_WORDS - 1) {
        fail("too many arguments", word);
    }
    words[word_count++] = word;
}

static void *wine_function(const char *library, const char *name) {
    void *function = (void *)GetProcAddress(GetModuleHandleA(library), name);
    if (!function) {
        fail("this Wine lacks a function", name);
    }
    return function;
}

/* An argument or a NAME=value pair, in UTF-8 and with a Linux path. */
static char *translate(const wchar_t *wide) {
    int size = WideCharToMultiByte(CP_UTF8, 0, wide, -1, NULL, 0, NULL, NULL);
    char *text = malloc(size);
    WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, size, NULL, NULL);
    if (strstr(text, "\\\\?\\")) {
        fail("a verbatim path", text);
    }

    char *path = strstr(text, "Z:\\");
    if (!path) {
        path = strstr(text, "Z:/");
    }
    if (path) {
        memmove(path, path + 2, strlen(path + 2) + 1);
        while ((path = strchr(path, '\\'))) {
            *path = '/';
        }
    }
    return text;
}

static void copy(FILE *from, FILE *to) {
    if (!from || !to) {
        fail("can't open a temporary file", strerror(errno));
    }
    char buffer[1 << 16];
    size_t length;
    _setmode(_fileno(from), _O_BINARY);
    _setmode(_fileno(to), _O_BINARY);
    while ((length = fread(buffer, 1, sizeof buffer, from)) > 0) {
        fwrite(buffer, 1, length, to);
    }
    fclose(from);
    fclose(to);
}

int wmain(int count, wchar_t **arguments, wchar_t **variables) {
    Spawn spawn = wine_function("ntdll.dll", "__wine_unix_spawnvp");
    UnixName unix_name = wine_function("kernel32.dll", "wine_get_unix_file_name");

    add("/bin/sh");
    add("-c");
    add("in=$0 out=$1 err=$2; shift 2; exec env -i \"$@\" <\"$in\" >\"$out\" 2>\"$err\"");
    wchar_t folder[MAX_PATH], streams[3][MAX_PATH];
    GetTempPathW(MAX_PATH, folder);
    for (int stream = 0; stream < 3; stream++) {
        GetTempFileNameW(folder, L"nyx", 0, streams[stream]);
        add(unix_name(streams[stream]));
    }

    for (wchar_t **variable = variables; *variable; variable++) {
        add(translate(*variable));
    }
    add("PATH=" HOST_PATH);
    add(PROGRAM);
    for (int index = 1; index < count; index++) {
        add(translate(arguments[index]));
    }

    copy(stdin, _wfopen(streams[0], L"wb"));
    LONG code = spawn(words, TRUE);
    copy(_wfopen(streams[1], L"rb"), stdout);
    copy(_wfopen(streams[2], L"rb"), stderr);
    for (int stream = 0; stream < 3; stream++) {
        DeleteFileW(streams[stream]);
    }
    return code;
}
