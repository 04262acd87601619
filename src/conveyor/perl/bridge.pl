# Runs Perl pages and handlers, one after another, in this one process.
# A job comes on stdin as counted fields. What the code prints goes straight to stdout, and after it comes
# a trailer between two marks: the outcome, the error, what went to stderr, the variables that it read, the site's
# files that it looked for, and what it asked of Apache::Scriptor.

# Defined before `use strict` and any `my`, so that a page sees neither.
sub Htbake::evaluate { eval $_[0] }

BEGIN { *CORE::GLOBAL::exit = sub { die bless [], 'Htbake::Exit' } }

use strict;

my $mark = shift;
open my $jobs,    '<&', \*STDIN  or die $!;
open my $results, '>&', \*STDOUT or die $!;
binmode $_ for $jobs, $results;
my (%loaded, %seen, %read, @missed, $pages, $request);
my $complaints = scratch('');
my @system_folders = do {
    my @own = grep { length } '.', split $^O eq 'MSWin32' ? ';' : ':', $ENV{PERL5LIB} // '';
    grep { my $folder = $_; !grep { index("$folder/", s{/?$}{/}r) == 0 } @own } @INC;
};
push @INC, sub { push @missed, $_[1]; return };

# Notes which variables the code reads. Perl still passes changes on to the programs that the code starts.
package Htbake::Variables {
    sub TIEHASH  { my ($class, %variables) = @_; bless \%variables, $class }
    sub FETCH    { $read{ $_[1] } = 1; $_[0]{ $_[1] } }
    sub EXISTS   { $read{ $_[1] } = 1; exists $_[0]{ $_[1] } }
    sub STORE    { $_[0]{ $_[1] } = $_[2] }
    sub DELETE   { delete $_[0]{ $_[1] } }
    sub CLEAR    { %{ $_[0] } = () }
    sub FIRSTKEY { $read{'*'} = 1; keys %{ $_[0] }; each %{ $_[0] } }
    sub NEXTKEY  { each %{ $_[0] } }
}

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

sub compile_file {
    my ($package, $file) = @_;
    open my $source, '<:raw', $file or die "cannot read it: $!\n";
    compile($package, $file, do { local $/; <$source> });
}

sub run_handler {
    my ($file, $input, $name) = @_;
    unless ($loaded{$file}) {
        compile_file('Apache::Scriptor::Handlers', $file);
        $loaded{$file} = Apache::Scriptor::Handlers->can($name) || main->can($name) or die "it has no sub $name\n";
    }
    return scalar $loaded{$file}->($input);
}

sub run_launcher {
    my ($file) = @_;
    local $0 = $file;
    compile_file('main', $file);
    return 0;
}

sub run_sub {
    my (undef, $input, $name) = @_;
    return scalar Apache::Scriptor::_sub_named($name)->($input);
}

my %RUN = (page => \&run_page, handler => \&run_handler, launcher => \&run_launcher, sub => \&run_sub);

sub is_system {
    my ($file) = @_;
    return grep { index("$file/", "$_/") == 0 } @system_folders;
}

# Gives every place outside Perl's own folders where newly required files were, or could have been, found.
# Forgets the files that have to be loaded again.
sub required_files {
    my ($is_page) = @_;
    my @keys  = grep { !$seen{$_}++ } keys %INC;
    my @files = grep { defined && !ref && !is_system($_) } @INC{@keys};
    for my $key (grep { !m{^(?:\.{0,2}/|\w:)} } @keys, splice @missed) {
        push @files, map {"$_/$key"} grep { !ref && !is_system($_) } @INC;
    }
    for my $key (@keys) {
        # A library with no package of its own went into the page's, which is gone.
        next if defined $INC{$key} && (is_system($INC{$key}) || !$is_page || $key =~ /\.pm$/);
        push @files, $key unless defined $INC{$key};
        delete $INC{$key};
        delete $seen{$key};
    }
    return @files;
}

# Reopening, unlike closing, flushes them and keeps descriptors 0 to 2 for the programs that a page runs.
sub reset_handles {
    open STDIN,  '<&', $request;
    open STDOUT, '>&', $results;
    open STDERR, '>&', $complaints;
    binmode $_ for \*STDIN, \*STDOUT;
    select STDOUT;
}

sub set_variables {
    untie %ENV;
    %ENV = @_;
    tie %ENV, 'Htbake::Variables', @_;
}

sub read_job {
    my %job;
    (@job{qw(kind file name folder input body)}, my %variables) =
      map { read_exactly(read_number()) } 1 .. read_number();
    return { %job, variables => \%variables };
}

sub report {
    my ($outcome, $error, $is_page, @calls) = @_;
    reset_handles();
    sysseek $complaints, 0, 0;
    sysread $complaints, my $said, 2000;
    truncate $complaints, 0;
    sysseek $complaints, 0, 0;
    $said  =~ s/^Subroutine \S+ redefined at .*\n//mg;
    $error =~ s/ CODE\(0x\w+\)(?=[ )])// if $error =~ /\@INC/;
    my @lists = ([keys %read], [required_files($is_page)], @calls);
    %read = ();
    my @fields = ($outcome, substr($error, 0, 2000), $said, map { join "\1", map { tr/\1//dr } @$_ } @lists);
    utf8::is_utf8($_) and utf8::encode($_) for @fields;
    syswrite $results, $mark . join("\0", map { tr/\0//dr } @fields) . $mark;
}

sub run_job {
    my ($job, %variables) = @_;
    $request = scratch($job->{body});
    reset_handles();
    set_variables(%variables);
    my $outcome = eval {
        local @SIG{qw(__DIE__ __WARN__)};
        local ($_, $/, $\, $,, $") = (undef, "\n", undef, undef, ' ');
        chdir $job->{folder} or chdir $variables{DOCUMENT_ROOT};
        CGI::initialize_globals() if defined &CGI::initialize_globals;
        $RUN{ $job->{kind} }->(@$job{qw(file input name)});
    };
    my $error = ref $@ eq 'Htbake::Exit' ? '' : "$@";
    report(defined $outcome && $outcome eq '-1' ? 'missing' : 'done', $error, $job->{kind} eq 'page');
}

# Hands a launcher's calls to the engine, runs the Perl steps that it sends back, and gives the conveyor's output.
# The steps see the launcher's own variables and subs, and its changes to the environment.
sub Htbake::run_conveyor {
    my @calls = @_;
    local ($@, $_);
    my %variables = %{ tied(%ENV) || \%ENV };
    my $selected  = select STDOUT;
    { local $| = 1 }
    my $job;
    {
        # The launcher may be collecting its output in a variable.
        local *STDOUT;
        report('run_uri', '', 0, @calls);
        run_job($job, %variables, %{ $job->{variables} }) while ($job = read_job())->{kind} ne 'resume';
    }
    select $selected;
    set_variables(%variables);
    chdir $job->{folder};
    return $job->{input};
}

%seen = map { $_ => 1 } keys %INC;
while (my $job = read_job()) { run_job($job, %{ $job->{variables} }) }
