//! MSBuild gives a release's version, and NuGet finds nothing to change after it.

use crate::programs::accepts;
use crate::support::Repo;

fn project(repo: &Repo, name: &str, properties: &str, needs: Option<&str>) {
    let reference = needs.map(|name| format!(r#"<ProjectReference Include="..\{name}\{name}.csproj" />"#));
    let text = format!(
        "<Project Sdk=\"Microsoft.NET.Sdk\">\n<PropertyGroup>\n<TargetFramework>net10.0</TargetFramework>\n\
         <RestorePackagesWithLockFile>true</RestorePackagesWithLockFile>\n{properties}\n</PropertyGroup>\n\
         <ItemGroup>{}</ItemGroup>\n</Project>\n",
        reference.unwrap_or_default()
    );
    repo.write(&format!("{name}/{name}.csproj"), text);
}

/// App needs Loom, which needs Reed.
#[track_caller]
fn assert_releases_suit(repo: &Repo, tags: &str) {
    const RESTORE: &str = "dotnet restore App --force-evaluate";
    project(repo, "App", "<IsPackable>false</IsPackable>", Some("Loom"));
    let no_sources = "<configuration><packageSources><clear /></packageSources></configuration>";
    repo.write("nuget.config", no_sources).write(".gitignore", "obj\n");
    accepts(repo, RESTORE);
    repo.play(&format!("save; tag {tags}"));
    for (kind, options, version) in [
        ("feat!", "--pre rc", "2.0.0-rc.1"),
        ("fix", "", "2.0.0"),
        ("fix", "", "2.0.1"),
    ] {
        repo.play(&format!("{kind}: a @ Reed/f"));
        let run = repo.nyx(&format!("release {options}")).exits(0);
        assert!(!run.err.contains("stale-lock"), "{}", run.err);
        accepts(repo, RESTORE);
        assert_eq!(repo.git("diff HEAD"), "", "after {version}");
        assert!(repo.read("App/packages.lock.json").contains(&format!("[{version}, )")));
        assert_eq!(
            accepts(repo, "dotnet msbuild Reed -getProperty:Version").trim(),
            version
        );
    }
}

#[test]
fn dotnet_accepts_released_projects() {
    let repo = Repo::init("");
    project(
        &repo,
        "Reed",
        "<PackageId>Acme.Reed</PackageId><VersionPrefix>1.0.0</VersionPrefix>",
        None,
    );
    project(&repo, "Loom", "<Version>3.0.0</Version>", Some("Reed"));
    repo.configure("[workspace]\nmembers = ['*']");
    assert_releases_suit(&repo, "Acme.Reed-v1.0.0 Loom-v3.0.0");
}

#[test]
fn dotnet_accepts_projects_that_share_a_version() {
    let repo = Repo::init("");
    project(&repo, "Reed", "", None);
    project(&repo, "Loom", "", Some("Reed"));
    let properties = "<VersionPrefix>1.0.0</VersionPrefix><VersionSuffix />";
    let props = format!("<Project><PropertyGroup>{properties}</PropertyGroup></Project>");
    repo.write("Directory.Build.props", props)
        .configure("[workspace]\nmembers = ['*']\ntag-prefix = 'v'");
    assert_releases_suit(&repo, "v1.0.0");
}
