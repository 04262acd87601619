# Runs Perl pages and handlers, one after another, in this one process.
# A job comes on stdin as counted fields. What the code prints goes straight to stdout, and after it comes
# a trailer between two marks: the outcome, the error, what went to stderr, and the site's files that it loaded.

# Defined before `use strict` and any `my`, so that a page sees neither.
sub Htbake::evaluate { eval $_[0] }

BEGIN { *CORE::GLOBAL::exit = sub { die bless [], 'Htbake::Exit' } }

use strict;

my $mark = shift;
open my $jobs,    '<&', \*STDIN  or die $!;
open my $results, '>&', \*STDOUT or die $!;
binmode $_ for $jobs, $results;
my (%loaded, %seen, $pages);
my @system_folders = grep { $_ ne '.' } @INC;

sub read_exactly {
    my ($length) = @_;
    read($jobs, my $bytes, $length) == $length or CORE::exit;
    return $bytes;
}

sub read_number { unpack 'N', read_exactly(4) }

sub scratch {
    open my $file, '+>', undef or die "no temporary file: $!";
    syswrite $file, $_[0];
    sysseek $file, 0, 0;
    return $file;
}

sub compile {
    my ($package, $file, $code) = @_;
    (my $label = $file) =~ tr/"\n//d;
    $code =~ s/\A\xEF\xBB\xBF//;
    if ($code =~ s/^__(?:DATA|END)__\r?\n(.*)//ms) {
        no strict 'refs';
        open *{"${package}::DATA"}, '<', \(my $data = $1);
    }
    Htbake::evaluate("package $package;\n#line 1 \"$label\"\n$code");
    die $@ if $@;
}

sub run_page {
    my ($file, $code) = @_;
    my $package = 'Page' . ++$pages;
    local $0 = $file;
    my $finished = eval { compile("Htbake::$package", $file, $code); 1 };
    my $error = $@;
    delete $Htbake::{"${package}::"};
    die $error unless $finished;
    return 0;
}

sub run_handler {
    my ($file, $name, $input) = @_;
    unless ($loaded{$file}) {
        open my $source, '<:raw', $file or die "cannot read it: $!\n";
        compile('Apache::Scriptor::Handlers', $file, do { local $/; <$source> });
        $loaded{$file} = Apache::Scriptor::Handlers->can($name) || main->can($name) or die "it has no sub $name\n";
    }
    return scalar $loaded{$file}->($input);
}

# Gives the site's files that `require` has newly loaded, and forgets those that have to be loaded again.
sub required_files {
    my ($folder, $is_page) = @_;
    my @files;
    for my $key (grep { !$seen{$_}++ } keys %INC) {
        my $file = $INC{$key};
        next if defined $file && grep { index($file, "$_/") == 0 } @system_folders;
        push @files, $file =~ m{^(?:/|\w:)} ? $file : "$folder$file" if defined $file;
        # A library with no package of its own went into the page's, which is gone.
        next if defined $file && !($is_page && $key !~ /\.pm$/);
        delete $INC{$key};
        delete $seen{$key};
    }
    return @files;
}

# Reopening, unlike closing, flushes them and keeps descriptors 0 to 2 for the programs that a page runs.
sub reset_handles {
    my ($stdin, $stderr) = @_;
    open STDIN,  '<&', $stdin;
    open STDOUT, '>&', $results;
    open STDERR, '>&', $stderr;
    binmode $_ for \*STDIN, \*STDOUT;
    select STDOUT;
}

while (1) {
    my ($file, $name, $folder, $input, $body, %variables) = map { read_exactly(read_number()) } 1 .. read_number();
    my ($request, $complaints) = (scratch($body), scratch(''));
    reset_handles($request, $complaints);

    my $outcome = eval {
        local %ENV = %variables;
        local @SIG{qw(__DIE__ __WARN__)};
        local ($_, $/, $\, $,, $") = (undef, "\n", undef, undef, ' ');
        chdir $folder or chdir $ENV{DOCUMENT_ROOT};
        CGI::initialize_globals() if defined &CGI::initialize_globals;
        $name eq '' ? run_page($file, $input) : run_handler($file, $name, $input);
    };
    my $error = ref $@ eq 'Htbake::Exit' ? '' : "$@";
    reset_handles($request, $complaints);
    sysseek $complaints, 0, 0;
    sysread $complaints, my $said, 2000;
    utf8::encode($error) if utf8::is_utf8($error);
    my $is_missing = defined $outcome && $outcome eq '-1';
    $said =~ s/^Subroutine \S+ redefined at .*\n//mg;
    my @fields = ($is_missing ? 404 : 200, substr($error, 0, 2000), $said, required_files($folder, $name eq ''));
    syswrite $results, $mark . join("\0", map { tr/\0//dr } @fields) . $mark;
}
